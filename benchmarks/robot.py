"""People placed and named from a robot's own moving camera, on the rendered scene dev_robot."""

import math
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from benchmarks.common import CpuTimer, argument_parser, print_table
from benchmarks.room_runs import Run as RoomRun
from facetrack_ros.evaluation import Scores, evaluate, load_truth
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.observations import PersonEvent
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recordings.results import Results
from facetrack_ros.recordings.room_frames import room_frames

PEOPLE = ("person01", "person04", "person05")
SEEDS = range(5)


@dataclass(frozen=True)
class Run:
    scores: Scores
    events: list[PersonEvent]
    covered: float  # share of true heads inside the reported 95 % region
    strays: int  # rows over a metre from every real head, in view or not; MOTA forgives some of these
    cpu_ms: float  # per frame, decoding aside


def run(data: Path, enrolled: list[str], seed: int) -> Run:
    folder = data / "rooms" / "dev_robot"
    room, truth = load_room(folder), load_truth(folder)
    results, timer, events = Results(), CpuTimer(), []
    tracked = RoomRun(results)
    with tempfile.TemporaryDirectory() as scratch:
        gallery, enroller = Gallery(Path(scratch) / "gallery"), Enroller()
        for name in enrolled:
            level_series_1 = sorted((data / "faces" / "pointing04" / name).glob(f"{name}1??+0*.jpg"))
            gallery.add(enroller.from_files(name, level_series_1))
        pipeline = Pipeline(room, gallery=gallery.path, seed=seed)
        for index, frames in enumerate(room_frames(room)):
            with timer:
                step = pipeline.update(frames)
            results.add(index, step.targets, step.events)
            events += step.events
            tracked.covariances |= {(index, target.id): target.covariance for target in step.targets.targets}
    heads = defaultdict(list)
    for true in (*truth.people, *truth.ignored):
        heads[true.frame].append((true.x, true.y))
    strays = sum(
        all(math.dist((row.x, row.y), head) > 1 for head in heads[row.frame]) for row in results.targets
    )
    scores = evaluate(truth, results, enrolled=enrolled)
    return Run(scores, events, tracked.coverage(truth), strays, 1000 * timer.seconds / (index + 1))


def main() -> None:
    data = argument_parser(__doc__).parse_args().data

    def row(seed: int) -> list[object]:
        stranger = PEOPLE[(seed + 2) % len(PEOPLE)]
        done = run(data, [name for name in PEOPLE if name != stranger], seed)
        scores = done.scores
        tracking = [scores.mota, scores.idf1, scores.head_error_m, done.covered, scores.yaw_error_deg]
        return [seed, stranger, *tracking, scores.named, scores.misnamed, done.strays, round(done.cpu_ms)]

    tracking = ["MOTA", "IDF1", "head error (m)", "in the 95 % region", "facing error (deg)"]
    header = ["seed", "not enrolled", *tracking, "named", "misnamed", "stray rows", "CPU per frame (ms)"]
    print_table("dev_robot", header, map(row, SEEDS))


if __name__ == "__main__":
    main()
