"""What a still room costs, and how soon a fall is raised after a long stillness, on rendered scenes."""

import dataclasses
import itertools
from collections.abc import Iterator

from benchmarks.common import print_table
from benchmarks.room_runs import run_room
from benchmarks.stage_times import STAGES, stage_times
from facetrack_ros.observations import Frame
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.simulation import Actor, Scene, bed, wanderers

SIZE = (5.0, 4.0)
BED = bed(2.8, 3.2, -90)
ASLEEP_S, TIMED_S, PICTURES = 14.0, 60.0, 7


def sleeper() -> Actor:
    outside, inside = Scene.doorway(SIZE)
    return Actor("", look=1, at=outside).walk(inside).lie(BED).until(ASLEEP_S).roll_off().wait(4)


def paused(scene: Scene, at_s: float, for_s: float) -> Iterator[list[Frame]]:
    """The scene, in which time stands still for a while. The camera's noise goes on."""

    def at(frames: list[Frame], time: float) -> list[Frame]:
        return [dataclasses.replace(frame, time=time) for frame in frames]

    yield from scene.empty_frames(2)
    yield from map(scene.frames_at, (time for time in scene.times if time < at_s))
    still = itertools.cycle([scene.frames_at(at_s - (1 + index) / 1000) for index in range(PICTURES)])
    yield from (at(next(still), at_s + step / scene.rate_hz) for step in range(round(for_s * scene.rate_hz)))
    yield from (at(scene.frames_at(time), time + for_s) for time in scene.times if time >= at_s)


def stage_ms(scene: Scene, instants: Iterator[list[Frame]], from_s: float, seconds: float) -> list[float]:
    pipeline, count = Pipeline(scene.room), round(seconds * scene.rate_hz)
    for frames in instants:
        if pipeline.update(frames).targets.time >= from_s:
            break
    with stage_times() as spent:
        for frames in itertools.islice(instants, count):
            pipeline.update(frames)
    return [1000 * spent[name] / count for name in STAGES]


def fall_delays_s(scene: Scene, still_s: float) -> list[float]:
    events = run_room(scene.room, instants=paused(scene, ASLEEP_S, still_s)).results.events
    return [event.time - still_s - scene.falls[0][0].time for event in events if event.kind == "fall"]


def report(minutes: float) -> None:
    """`minutes` of stillness come before the fall."""
    empty = Scene((), SIZE, [BED], rate_hz=15, noise=2)
    asleep = dataclasses.replace(empty, actors=[sleeper()])
    crowd = dataclasses.replace(empty, actors=wanderers(5, SIZE, 16, [BED], 0), duration_s=16)
    costs = {
        "five people": stage_ms(crowd, paused(crowd, 16, 0), 6, 9),
        "empty": stage_ms(empty, paused(empty, 1, 3 * TIMED_S), TIMED_S, TIMED_S),
        "a sleeper": stage_ms(asleep, paused(asleep, ASLEEP_S, 3 * TIMED_S), TIMED_S, TIMED_S),
    }
    rows = ([name, *each, sum(each), sum(each) / sum(costs["five people"])] for name, each in costs.items())
    print_table("CPU an instant (ms)", ("room", *STAGES, "all", "share"), rows)
    delays = ([each, *fall_delays_s(asleep, 60 * each)] for each in (0, minutes))
    print_table("A roll out of bed", ("minutes of stillness", "raised after (s)"), delays)
