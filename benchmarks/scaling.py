"""How cost grows with cameras, people and floor area, and memory with time, on rendered scenes."""

import dataclasses
import math
import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.common import CpuTimer, argument_parser, print_table
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.simulation import Actor, Scene, wanderers

SIZE = (8.0, 6.0)
RATE_HZ = 10
SETTLE_S, TIMED_S = 4, 3


def cost(cameras: int = 4, people: int = 3, area: float = 1) -> list[object]:
    size = (SIZE[0] * math.sqrt(area), SIZE[1] * math.sqrt(area))
    actors = wanderers(people, size, SETTLE_S + TIMED_S, (), 0)
    scene = Scene(actors, size, camera_count=cameras, rate_hz=RATE_HZ, duration_s=SETTLE_S + TIMED_S, noise=1)
    pipeline, timer = Pipeline(scene.room), CpuTimer()
    for frames in scene.empty_frames(2):
        pipeline.update(frames)
    tracked = []
    for frames in scene.frames():
        with timer if frames[0].time >= SETTLE_S else CpuTimer():
            tracked.append(len(pipeline.update(frames).targets.targets))
    timed = TIMED_S * RATE_HZ
    mean_tracked = round(sum(tracked[-timed:]) / timed, 1)
    return [cameras, people, round(size[0] * size[1]), str(mean_tracked), round(1000 * timer.seconds / timed)]


def resident_mb() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() // 2**20


def memory(minutes: int, cameras: int) -> list[object]:
    """Two people come in, cross and leave, over and over."""
    size = (5.0, 4.0)
    outside, inside = Scene.doorway(size)
    routes = [((4, 1), (3, 3)), ((3, 3), (3.5, 1))]
    actors = [
        Actor(str(look), look=look, at=outside).wait(2 * look).walk(inside, *route, inside, outside).wait(2)
        for look, route in enumerate(routes)
    ]
    scene = Scene(actors, size, camera_count=cameras, image_size=(320, 240), rate_hz=3, noise=1)
    loop, pipeline, ids, megabytes = list(scene.frames()), Pipeline(scene.room), set(), []
    per_minute = round(60 * scene.rate_hz)
    for index in range(minutes * per_minute):
        frames = [dataclasses.replace(frame, time=index / scene.rate_hz) for frame in loop[index % len(loop)]]
        ids.update(target.id for target in pipeline.update(frames).targets.targets)
        if (index + 1) % per_minute == 0:
            megabytes.append(resident_mb())
    return [
        cameras,
        len(ids),
        *(megabytes[min(minute, minutes) - 1] for minute in (5, minutes // 2, minutes)),
    ]


def report_memory(minutes: int) -> None:
    header = ("cameras", "people in all", *(f"MB after {each} min" for each in (5, minutes // 2, minutes)))
    # New processes, since growth could hide in memory that something else has left free.
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        print_table("Looped input", header, pool.map(memory, (minutes, minutes), (4, 1)))


def report_growth() -> None:
    header = ("cameras", "people", "floor (m²)", "tracked", "CPU an instant (ms)")
    print_table("Cameras", header, (cost(cameras=count) for count in (2, 5, 10, 20)))
    print_table("People", header, (cost(people=count) for count in (1, 5, 10, 20)))
    print_table("Floor area", header, (cost(area=area) for area in (1, 10)))


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--minutes", type=int, default=60, help="of looped input; 0 for none")
    minutes = parser.parse_args().minutes
    report_growth()
    if minutes:
        report_memory(minutes)


if __name__ == "__main__":
    main()
