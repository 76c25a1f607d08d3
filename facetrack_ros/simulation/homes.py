"""Random homes: a furnished room, and half a minute of falls and of what might pass for them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from facetrack_ros.simulation.actors import Actor
from facetrack_ros.simulation.fairness import faults
from facetrack_ros.simulation.layouts import MAKERS, random_colour, random_layout
from facetrack_ros.simulation.looks import Look, make_look
from facetrack_ros.simulation.parts import DURATION_S, FALLS, NO_FALLS, Cast, Part
from facetrack_ros.simulation.scene import Scene
from facetrack_ros.simulation.stage import NoRoom, Stage

FALL_COUNTS = (2, 2, 3, 2, 2, 1, 3, 2, 2, 2)
PARTS_IN_A_STORY = 4
TRIES_AT_A_PART = 25
WIDE_ZONE_M = (0.8, 1.0)
DIMMING_STEPS = 10
LOOKS = 100_000


def home(seed: int, with_falls: bool = True) -> Scene:
    """Any 20 consecutive seeds hold 42 falls, of every kind. Each third room has no background clip.

    `Scene.falls` gives the kind of each fall, and `Scene.cases` names the rest.
    """
    rng = np.random.default_rng(seed)
    background_clip = seed % 3 != 2
    present = not background_clip or rng.random() < 0.3
    scene = None
    while scene is None:
        scene = _staged(rng, _parts(seed, rng, with_falls), present)
    for number, actor in enumerate(scene.actors, start=1):
        actor.name, actor.look = f"person{number:02}", _random_look(rng, actor.look.scale)
    cases = [
        *scene.cases,
        *["there from the start"] * present,
        *["no background clip"] * (not background_clip),
    ]
    return _lit(rng, replace(scene, seed=seed, background_clip=background_clip, cases=tuple(cases)), seed % 4)


def _parts(seed: int, rng: np.random.Generator, with_falls: bool) -> list[Part]:
    """Falls first. One of each list goes by the seed, so that no part is crowded out by easier ones."""
    falls = [list(FALLS.values())[seed % len(FALLS)]] * with_falls
    # Slipping by one each round keeps a part from always meeting, or never meeting, a background clip.
    other = list(NO_FALLS.values())[(seed + seed // len(NO_FALLS)) % len(NO_FALLS)]
    others = [] if _clash(other, falls) else [other]

    def fill(chosen: list[Part], parts: Mapping[str, Part], count: int) -> None:
        for name in rng.permutation(list(parts)):
            if len(chosen) < count and not _clash(parts[name], falls + others):
                chosen.append(parts[name])

    fill(falls, FALLS, FALL_COUNTS[seed % len(FALL_COUNTS)] * with_falls)
    fill(others, NO_FALLS, PARTS_IN_A_STORY - len(falls))
    return sorted(falls, key=lambda part: "door" not in part.needs) + others  # the rest must know of it


def _clash(part: Part, chosen: list[Part]) -> bool:
    return any(part is other or set(part.needs) & set(other.needs) for other in chosen)


def _staged(rng: np.random.Generator, parts: list[Part], present: bool) -> Scene | None:
    """None if some part does not fit the room that is drawn."""
    needs = {need for part in parts for need in part.needs}
    scene, pieces = random_layout(rng, needs)
    if (needs & MAKERS.keys()) - pieces.keys():
        return None
    margin_m = round(rng.uniform(*WIDE_ZONE_M), 2) if "wide zone" in needs else scene.rest_margin_m
    stage = Stage(rng, replace(scene, duration_s=DURATION_S, rest_margin_m=margin_m), pieces)
    for index, part in enumerate(parts):
        for _ in range(TRIES_AT_A_PART):
            try:
                cast = part.play(stage, present and index == 0)
            except NoRoom:
                continue
            scene = _with(stage.scene, cast)
            all_fall_in_time = len(scene.falls) == sum(len(actor.falls) for actor in scene.actors)
            if all_fall_in_time and next(faults(scene, cast.players), None) is None:
                stage.scene = scene
                break
        else:
            return None
    return stage.scene


def _with(scene: Scene, cast: Cast) -> Scene:
    return replace(
        scene,
        actors=(*scene.actors, *(each for each in cast.players if isinstance(each, Actor))),
        props=(*scene.props, *(each for each in cast.players if not isinstance(each, Actor))),
        cases=(*scene.cases, *cast.cases),
    )


def _random_look(rng: np.random.Generator, scale: float) -> Look:
    """In everyday colours, which may be much like the room's but are never those of skin."""
    look = make_look(int(rng.integers(LOOKS)))
    shirt = np.array(random_colour(rng, (0.1, 0.7), (0.3, 0.85), hue=(0.16, 0.97)), float)
    forearms = shirt if rng.random() < 0.5 else look.colours["skin"]
    return replace(look, scale=scale, colours={**look.colours, "shirt": shirt, "forearms": forearms})


def _lit(rng: np.random.Generator, scene: Scene, turn: int) -> Scene:
    """In turn: steady, dimmed, steady, and so dark that the cameras change to infrared."""
    if turn % 2 == 0:
        return scene
    night = turn == 3
    start_s, seconds = rng.uniform(4, 16), rng.uniform(0.1, 1 if night else 3)
    level = rng.uniform(0.12, 0.25) if night else rng.uniform(0.4, 0.7)
    shares = np.linspace(0, 1, DIMMING_STEPS + 1)[1:].tolist()
    lights = tuple((start_s + share * seconds, 1 + share * (level - 1)) for share in shares)
    infrared = tuple(start_s + seconds + rng.uniform(0.2, 2.5) for _ in scene.cameras) if night else ()
    cases = (*scene.cases, "infrared" if night else "lamps dimming")
    return replace(scene, lights=lights, infrared=infrared, cases=cases)
