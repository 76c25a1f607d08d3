"""What a story is made of. Each part scripts its own people, at random, and may well not fit."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from facetrack_ros.simulation.actors import KNEELING_GAP_M, Actor, Side
from facetrack_ros.simulation.fairness import LEAST_DOWN_S
from facetrack_ros.simulation.layouts import random_colour
from facetrack_ros.simulation.props import Dog, LoadKind
from facetrack_ros.simulation.script import FLAT, step_from
from facetrack_ros.simulation.stage import NoRoom, Stage

DURATION_S = 30.0
FALLS_BEGIN_S = (7.0, 18.0)
SEATS = ("armchair", "sofa", "chair")


class Cast(NamedTuple):
    players: Sequence[Actor | Dog]
    cases: Sequence[str] = ()


class Part(NamedTuple):
    """`play` is told whether its first person is to be in the room from the first frame."""

    play: Callable[[Stage, bool], Cast]
    needs: tuple[str, ...] = ()  # no two parts of a story need the same


def _arrives(stage: Stage, present: bool, latest_s: float = 8.0, wheelchair: bool = False) -> Actor:
    if not present:
        return stage.enters(latest_s, wheelchair=wheelchair)
    actor = stage.person(stage.spot(0.5, 0, 5), wheelchair=wheelchair).wait(stage.between(0.5, 3))
    start = actor.place
    stage.go(actor, stage.spot(0.5, actor.end_s + 1, 6))
    if math.dist(start, actor.place) < 1.2:
        raise NoRoom
    return actor


def _side(stage: Stage) -> Side:
    return "left" if stage.chance(0.5) else "right"


def _goes_on(stage: Stage, actor: Actor) -> Actor:
    """They leave, or go and stand out of the way."""
    if stage.chance(0.6) and not stage.door_is_blocked:
        return stage.leaves(actor)
    stage.go(actor, stage.spot(0.4, actor.end_s + 1))
    return actor


def _gets_low(stage: Stage, actor: Actor, how: str) -> str:
    """Briefly, or for longer and busily. Return the case's name."""
    stage.go(actor, stage.spot(0.7, actor.end_s + 1, 12))
    busy = how != "bending" and stage.chance(0.5)
    seconds = stage.between(4, 7) if busy else stage.between(1, 3)
    if how == "bending":
        actor.bend(seconds)
    elif how == "all fours" and busy:
        actor.crawl(step_from(actor.place, 0.3 * seconds, stage.between(0, 2 * math.pi)))
    else:
        {"crouching": actor.crouch, "kneeling": actor.kneel, "all fours": actor.all_fours}[how](seconds, busy)
    return f"{how}, busy" if busy else how


# Falls


def _afterwards(stage: Stage, fallen: Actor, cases: Sequence[str] = (), may_rise: bool = True) -> Cast:
    """They lie to the end, or get up again if there is time."""
    rises_s = fallen.end_s + LEAST_DOWN_S + stage.between(0.5, 3)
    if not may_rise or rises_s > DURATION_S - 5 or stage.chance(0.55):
        return Cast([fallen], cases)
    return Cast([_goes_on(stage, fallen.until(rises_s).recover())], [*cases, "getting up"])


def _goes_down(stage: Stage, actor: Actor, kind: str) -> Actor:
    stage.go(actor, stage.spot(0.7, actor.end_s + 1))
    seconds, sprawl = stage.between(0.7, 1.2), stage.between(0, 0.6)
    if kind == "sideways":
        return actor.fall_sideways(_side(stage), seconds)
    if kind == "curled":
        return actor.curl_up(_side(stage), 2 * seconds)
    if kind == "sinking":
        return actor.slump(3.5 * seconds)
    return actor.fall(kind == "backwards", seconds, sprawl)


def _on_open_floor(kind: str, stage: Stage, present: bool) -> Cast:
    actor = _arrives(stage, present)
    low = stage.pick("bending", "crouching", "kneeling", "all fours")
    cases = [_gets_low(stage, actor, low)] if stage.chance(0.3) else []
    stage.stroll(actor, stage.between(*FALLS_BEGIN_S) - 4)
    return _afterwards(stage, _goes_down(stage, actor, kind), cases)


def _helped(stage: Stage, present: bool) -> Cast:
    kind = stage.pick("forwards", "backwards", "sideways", "curled")
    fallen = _goes_down(stage, stage.stroll(_arrives(stage, present, 3), 4), kind)
    fallen.falls[-1] = fallen.falls[-1]._replace(kind=f"{kind}, helped")
    outside, inside = stage.door
    helper = stage.person(outside).until(fallen.end_s + stage.between(-1, 2)).walk(inside)
    side = _side(stage)
    stage.go(helper, fallen.beside(side, KNEELING_GAP_M + 0.5))
    if helper.end_s > DURATION_S - 8:
        raise NoRoom
    helper.kneel_beside(fallen, stage.between(6, 14), side).stand()
    return Cast([fallen, helper], ["helper kneeling"])


def _slides_off(stage: Stage, present: bool) -> Cast:
    seat = stage.piece("armchair")
    actor = stage.approach(_arrives(stage, present), seat).sit(seat).wait(stage.between(2, 5))
    return _afterwards(stage, actor.slide_off(stage.between(1.5, 3.5)))


def _rolls_off(behind: bool, stage: Stage, present: bool) -> Cast:
    bed = stage.piece("bed")
    actor = stage.approach(_arrives(stage, present, 5), bed).lie(bed).wait(stage.between(2, 5))
    return _afterwards(stage, actor.roll_off(behind, stage.between(1.5, 2.5)), may_rise=not behind)


def _in_rest_zone(stage: Stage, present: bool) -> Cast:
    """Topples along the front of the bed."""
    bed, actor = stage.piece("bed"), _arrives(stage, present)
    along = bed.heading + stage.pick(FLAT, -FLAT)
    stage.stroll(actor, stage.between(*FALLS_BEGIN_S) - 5)
    stage.go(actor, step_from(bed.ahead(bed.front_m + 0.45), -0.8, along))
    backwards = stage.chance(0.5)
    actor.face(step_from(actor.place, -1 if backwards else 1, along)).fall(backwards, sprawl=0.1)
    actor.falls[-1] = actor.falls[-1]._replace(kind="in rest zone")
    return _afterwards(stage, actor)


def _in_doorway(hidden: bool, stage: Stage, present: bool) -> Cast:
    actor = stage.stroll(_arrives(stage, present), stage.between(10, 15))
    stage.go(actor, (1.4, stage.door[1][1]))
    return Cast([actor.collapse_in_doorway(stage.door[1], hidden)])


def _out_of_wheelchair(stage: Stage, present: bool) -> Cast:
    actor = stage.stroll(_arrives(stage, present, wheelchair=True), stage.between(*FALLS_BEGIN_S) - 2)
    return Cast([actor.wait(1).fall_from_wheelchair(_side(stage))])


FALLS = {
    "forwards": Part(partial(_on_open_floor, "forwards")),
    "behind bed": Part(partial(_rolls_off, True), ("bed", "gap")),
    "sideways": Part(partial(_on_open_floor, "sideways")),
    "out of sight": Part(partial(_in_doorway, True), ("door",)),
    "slumped": Part(_slides_off, ("armchair",)),
    "helped": Part(_helped, ("second person",)),
    "in rest zone": Part(_in_rest_zone, ("bed", "wide zone")),
    "curled": Part(partial(_on_open_floor, "curled")),
    "wheelchair": Part(_out_of_wheelchair, ("wheelchair",)),
    "doorway": Part(partial(_in_doorway, False), ("door",)),
    "backwards": Part(partial(_on_open_floor, "backwards")),
    "off bed": Part(partial(_rolls_off, False), ("bed",)),
    "sinking": Part(partial(_on_open_floor, "sinking")),
}


# No falls


def _floor_work(how: str, stage: Stage, present: bool) -> Cast:
    actor = _arrives(stage, present, 12)
    case = _gets_low(stage, actor, how)
    return Cast([_goes_on(stage, actor)], [case])


def _sits_fast(stage: Stage, present: bool) -> Cast:
    seat = stage.piece(*SEATS)
    actor = stage.approach(_arrives(stage, present, 14), seat)
    return Cast([actor.sit(seat, stage.between(0.4, 0.7))], ["sitting down fast"])


def _lies_down(blanket: bool, stage: Stage, present: bool) -> Cast:
    bed = stage.piece("bed") if blanket else stage.piece("bed", "sofa")
    actor = stage.approach(_arrives(stage, present), bed).lie(bed, blanket)
    return Cast([actor], ["under a blanket" if blanket else "lying down"])


def _lies_from_the_start(stage: Stage, _: bool) -> Cast:
    bed = stage.piece("bed", "sofa")
    return Cast([stage.person(bed.ahead(1)).lie(bed).from_the_start()], ["lying from the start"])


def _child(stage: Stage, _: bool) -> Cast:
    child = stage.stroll(stage.enters(height_m=stage.between(1.0, 1.3)), stage.between(12, 18))
    return Cast([_goes_on(stage, child)], ["child"])


def _wheelchair_user(stage: Stage, present: bool) -> Cast:
    actor = _arrives(stage, present, wheelchair=True)
    return Cast([stage.stroll(actor, actor.end_s + stage.between(2, 10))], ["wheelchair user"])


def _dog(stage: Stage, _: bool) -> Cast:
    outside, inside = stage.door
    coat = random_colour(stage.rng, (0.1, 0.6), (0.15, 0.8), hue=(0.05, 0.11))
    dog = Dog(outside, 0, coat, stage.between(0.45, 0.7)).wait(stage.between(0, 12)).walk(inside)
    for _stop in range(2):
        stage.go(dog.wait(stage.between(0.1, 1.5)), stage.spot(0.6, dog.end_s + 1))
    return Cast([dog.lie_down()], ["dog"])


def _puts_down(kind: LoadKind, stage: Stage, _: bool) -> Cast:
    actor = stage.enters().carry(kind, random_colour(stage.rng, (0.05, 0.6), (0.3, 0.9)))
    stage.go(actor, stage.spot(0.7, actor.end_s + 1))
    return Cast([_goes_on(stage, actor.put_down())], [kind])


def _pushes_chair(stage: Stage, present: bool) -> Cast:
    chair, actor = stage.piece("chair"), _arrives(stage, present)
    stage.go(actor, chair.ahead(-0.72))
    return Cast([_goes_on(stage, actor.push(chair, stage.between(0.7, 1.4)))], ["pushed chair"])


def _visited(stage: Stage, _: bool) -> Cast:
    seat = stage.piece(*SEATS)
    resident, visitor = stage.person(seat.centre, seat), stage.enters(12)
    beside = step_from(seat.ahead(seat.front_m + 0.25), stage.pick(-0.55, 0.55), seat.heading + FLAT)
    stage.go(visitor, beside)
    visitor.face(resident.place).wait(stage.between(4, 8))
    return Cast([resident, _goes_on(stage, visitor)], ["visitor beside a seated resident"])


NO_FALLS = {
    "duvet": Part(partial(_puts_down, "duvet")),
    "kneeling": Part(partial(_floor_work, "kneeling")),
    "blanket": Part(partial(_lies_down, True), ("bed",)),
    "dog": Part(_dog),
    "visitor": Part(_visited, ("armchair", "second person")),
    "all fours": Part(partial(_floor_work, "all fours")),
    "child": Part(_child),
    "lying from the start": Part(_lies_from_the_start, ("sofa",)),
    "pushed chair": Part(_pushes_chair, ("chair",)),
    "crouching": Part(partial(_floor_work, "crouching")),
    "wheelchair user": Part(_wheelchair_user, ("wheelchair",)),
    "sitting down fast": Part(_sits_fast, ("armchair",)),
    "bag": Part(partial(_puts_down, "bag")),
    "lying down": Part(partial(_lies_down, False), ("sofa",)),
    "bending": Part(partial(_floor_work, "bending")),
}
