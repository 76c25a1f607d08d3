"""Single-camera followers on the OTB face videos, beside OpenCV's CSRT, and the papers' ablations."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from benchmarks.common import CpuTimer, argument_parser, print_table
from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.detectors import Detector, make_detector
from facetrack_ros.following import bapf, multicue
from facetrack_ros.following.boxes import centre_of, overlap
from facetrack_ros.following.follower import Followed, Follower
from facetrack_ros.following.fused import FusedFollower
from facetrack_ros.observations import Box
from facetrack_ros.recordings.sources import open_source

PARTS = ("methods", "harder", "zheng", "liu")
HEADER = ("method", "AUC", "precision", "centre error, px", "Liu's error", "CPU a frame, ms")
VARIANTS = {
    "backwards": lambda count: slice(None, None, -1),
    "every third frame": lambda count: slice(None, None, 3),
    "second half": lambda count: slice(count // 2, None),
}
Maker = Callable[[np.random.Generator], Follower]


@dataclass(frozen=True)
class Clip:
    name: str
    times: list[float]
    images: list[Array]
    truth: Array

    def cut(self, frames: slice) -> "Clip":
        times = [abs(time - self.times[frames][0]) for time in self.times[frames]]
        return Clip(self.name, times, self.images[frames], self.truth[frames])


class Csrt:
    def start(self, image: Array, box: Box, time: float) -> Followed:
        self._tracker, self._box = cv2.TrackerCSRT_create(), box
        self._tracker.init(image, tuple(map(round, box)))
        return Followed(box)

    def update(self, image: Array, time: float) -> Followed:
        found, box = self._tracker.update(image)
        self._box = box if found else self._box
        return Followed(self._box, found)


class NearestDetection:
    def __init__(self, detector: Detector) -> None:
        self._detector = detector

    def start(self, image: Array, box: Box, time: float) -> Followed:
        self._box = box
        return Followed(box)

    def update(self, image: Array, time: float) -> Followed:
        boxes = [face.box for face in self._detector.detect(image)] or [self._box]
        self._box = min(boxes, key=lambda box: math.dist(centre_of(box), centre_of(self._box)))
        return Followed(self._box)


def load_clips(folder: Path, names: list[str] | None) -> Iterator[Clip]:
    for name in names or sorted(path.name for path in folder.iterdir() if path.is_dir()):
        with open_source(folder / name / "video.mp4") as source:
            times, images = zip(*source, strict=True)
        truth = np.loadtxt(folder / name / "groundtruth.csv", delimiter=",", skiprows=1)[:, 1:]
        yield Clip(name, list(times), list(images), truth)


def liu_error(box: Array, truth: Array) -> float:
    """Eq. 22 and 23, with a pixel's importance falling from 1 at a box's centre to 0 at its corners."""
    steps = (np.arange(20) + 0.5) / 10 - 1
    grid = np.dstack(np.meshgrid(steps, steps))
    importance = 1 - np.linalg.norm(grid, axis=2) / math.sqrt(2)
    covered = (np.abs(centre_of(truth) + grid * truth[2:] / 2 - centre_of(box)) <= box[2:] / 2).all(axis=2)
    shared = importance[covered].sum() / importance.sum() * truth[2:].prod()
    return max(1 - 2 * shared / (truth[2:].prod() + box[2:].prod()), 0.0)


def score(follower: Follower, clip: Clip) -> list[float]:
    """One pass from the first true box, in the order of HEADER. Decoding is not timed."""
    with CpuTimer() as timer:
        results = [follower.start(clip.images[0], tuple(clip.truth[0]), clip.times[0])]
        results += map(follower.update, clip.images[1:], clip.times[1:])
    boxes = np.array([each.box for each in results], float)
    errors = np.linalg.norm(centre_of(boxes.T) - centre_of(clip.truth.T), axis=0)
    return [
        np.mean(overlap(boxes, clip.truth)[:, None] > np.linspace(0, 1, 21)),
        np.mean(errors <= 20),
        errors.mean(),
        np.mean(list(map(liu_error, boxes, clip.truth))),
        1000 * timer.seconds / len(boxes),
    ]


class Runs:
    """Scores as (seeds, clips, columns), kept by label, since the tables share rows."""

    def __init__(self, clips: list[Clip], seeds: int) -> None:
        self.clips, self.seeds = clips, seeds
        self.scores: dict[str, Array] = {}

    def row(self, label: str, make: Maker, random: bool = True) -> list[object]:
        """A method that draws no random number is run once."""
        if label not in self.scores:
            seeds = range(self.seeds if random else 1)
            self.scores[label] = np.array(
                [[score(make(np.random.default_rng(seed)), clip) for clip in self.clips] for seed in seeds]
            )
        by_seed = self.scores[label].mean(axis=1)
        means, spreads = by_seed.mean(axis=0), by_seed.std(axis=0)
        shares = [f"{means[k]:.3f}" + (f" ± {spreads[k]:.3f}" if len(by_seed) > 1 else "") for k in (0, 1)]
        return [label, *shares, f"{means[2]:.1f}", f"{means[3]:.2f}", f"{means[4]:.1f}"]


def method_rows(runs: Runs, detector: Detector) -> Iterator[list[object]]:
    yield runs.row("fused", lambda rng: FusedFollower(detector), random=False)
    if hasattr(cv2, "TrackerCSRT_create"):
        yield runs.row("OpenCV CSRT", lambda rng: Csrt(), random=False)
    else:
        yield ["OpenCV CSRT: not run, as it needs OpenCV's contrib modules", *[None] * 5]
    yield runs.row("bapf", lambda rng: bapf.BapfFollower(detector, rng))
    yield runs.row("multicue", multicue.MulticueFollower)


def harder_rows(clips: list[Clip], detector: Detector) -> Iterator[list[object]]:
    for label, frames in VARIANTS.items():
        runs = Runs([clip.cut(frames(len(clip.images))) for clip in clips], 1)
        yield runs.row(label, lambda rng: FusedFollower(detector))


def zheng_rows(runs: Runs, detector: Detector) -> Iterator[list[object]]:
    def row(label: str, **changes: object) -> list[object]:
        return runs.row(label, lambda rng: bapf.BapfFollower(detector, rng, bapf.PAPER.updated(changes)))

    yield row("Condensation (L = 1, γ = 0)", iterations=1, gamma=0)
    yield row("APF (L = 3, γ = 0)", gamma=0)
    yield row("bapf")
    yield runs.row("detector alone", lambda rng: NearestDetection(detector), random=False)


def liu_rows(runs: Runs) -> Iterator[list[object]]:
    def row(label: str, **changes: object) -> list[object]:
        return runs.row(
            label, lambda rng: multicue.MulticueFollower(rng, multicue.MulticueSettings().updated(changes))
        )

    yield row("colour only", cues="colour")
    yield row("orientation only", cues="orientation")
    yield row("fixed weights", adaptive_confidence=False)
    yield row("no update", update_models=False)
    yield row("multicue")
    yield runs.row("the paper's preset", lambda rng: multicue.MulticueFollower(rng, multicue.PAPER))


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="the tables to print")
    parser.add_argument("--seeds", type=int, default=5, choices=range(1, 101), metavar="N")
    parser.add_argument("--sequences", nargs="+", metavar="NAME", help="default: all")
    arguments = parser.parse_args()
    detector = make_detector()
    runs = Runs(list(load_clips(arguments.data / "faces" / "otb", arguments.sequences)), arguments.seeds)
    if "methods" in arguments.parts:
        print_table("Followers on OTB", HEADER, method_rows(runs, detector))
        by_clip = ([label, *scores[..., 0].mean(axis=0).tolist()] for label, scores in runs.scores.items())
        print_table("AUC by sequence", ["method", *(clip.name for clip in runs.clips)], by_clip)
    if "harder" in arguments.parts:
        print_table(
            "The default, on the same videos cut differently", HEADER, harder_rows(runs.clips, detector)
        )
    if "zheng" in arguments.parts:
        print_table("Zheng's ablation", HEADER, zheng_rows(runs, detector))
    if "liu" in arguments.parts:
        print_table("Liu's ablation", HEADER, liu_rows(runs))


if __name__ == "__main__":
    main()
