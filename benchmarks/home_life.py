"""One camera with no calibration, on real footage: falls in worse pictures, daily life, and empty rooms."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from benchmarks import clips
from benchmarks.common import argument_parser, print_table
from benchmarks.room_runs import run_room
from facetrack_ros.common.arrays import Array
from facetrack_ros.common.threads import cap_threads
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.guesses import FIRST_POSE, guessed_lens
from facetrack_ros.observations import Frame, Step
from facetrack_ros.recordings.images import read_image
from facetrack_ros.recordings.results import Results
from facetrack_ros.recordings.rooms import CAMERA_NAME, open_room
from facetrack_ros.recordings.sources import open_source

PARTS = ("clips", "daily", "empty")
RATE_HZ, SHOWN_S, DIMMED_AT_S = 15, 12, 6

Change = Callable[[Array, np.random.Generator], Array]


def noisy(image: Array, rng: np.random.Generator, gain: float = 1.0, grey_levels: float = 3.0) -> Array:
    noise = rng.standard_normal(image.shape, np.float32) * grey_levels
    return np.asarray((image * np.float32(gain) + noise).clip(0, 255), np.uint8)


def rolled(image: Array, degrees: float) -> Array:
    height, width = image.shape[:2]
    return cv2.warpAffine(
        image, cv2.getRotationMatrix2D((width / 2, height / 2), degrees, 1), (width, height)
    )


WAYS: dict[str, Change] = {
    "as-is": lambda image, _: image,
    "mirrored": lambda image, _: cv2.flip(image, 1),
    "dim": lambda image, rng: noisy(image, rng, gain=0.5),
    "grey": lambda image, _: cv2.cvtColor(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR),
    "5-frames-a-second": lambda image, _: image,
    "rolled-30": lambda image, _: rolled(image, 30),
    "rolled-90": lambda image, _: cv2.rotate(image, cv2.ROTATE_90_CLOCKWISE),
    "upside-down": lambda image, _: cv2.rotate(image, cv2.ROTATE_180),
}


def track(
    path: Path, pictures: Iterator[tuple[float, Array]], seed: int, ends_after_s: float = math.inf
) -> Results:
    """It stops at a fall that is raised after `ends_after_s`."""

    def has_ended(_: object, step: Step) -> bool:
        return any(each.kind == "fall" and each.time >= ends_after_s for each in step.events)

    def instants() -> Iterator[list[Frame]]:
        camera = None
        for time, image in pictures:
            camera = camera or Camera(CAMERA_NAME, guessed_lens(*image.shape[1::-1]), FIRST_POSE)
            yield [Frame(camera, time, image)]

    return run_room(open_room(path), instants=instants(), seed=seed, watch=has_ended).results


def played(clip: clips.Clip, way: str, seed: int) -> Iterator[tuple[float, Array]]:
    """Until its fall must have been raised."""
    rng = np.random.default_rng(seed)
    with open_source(clip.path) as source:
        step = round(source.rate_hz / 5) if way == "5-frames-a-second" else 1
        for index, (time, image) in enumerate(source):
            if clip.lands_s and time > clip.lands_s + clips.LATEST_S:
                return
            if index % step == 0:
                yield time, WAYS[way](image, rng)


@dataclasses.dataclass(frozen=True)
class Outcome:
    alarms_s: list[float]
    ids: int
    active_s: float  # with someone in view


def outcome(clip: clips.Clip, way: str, seed: int) -> Outcome:
    is_cut_short = clip.begins_s is not None and way != "as-is"  # ids are counted on the whole clips only
    results = track(
        clip.path, played(clip, way, seed), seed, (clip.begins_s or 0.0) if is_cut_short else math.inf
    )
    steps_s = np.diff(sorted({row.time for row in results.targets}))
    return Outcome(
        [event.time for event in results.events if event.kind == "fall"],
        len({row.id for row in results.targets}),
        float(steps_s[steps_s < 1].sum()),
    )


def people_in(photo: Path, seed: int) -> int:
    rng, image = np.random.default_rng(seed), read_image(photo)
    scale = min(320 / image.shape[1], 1.0)
    image = cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    times = np.arange(SHOWN_S * RATE_HZ) / RATE_HZ
    pictures = ((time, noisy(image, rng, 1.0 if time < DIMMED_AT_S else 0.7, 2.0)) for time in times.tolist())
    return len({row.id for row in track(photo, pictures, seed).targets})


def summary(name: str, outcomes: dict[clips.Clip, Outcome]) -> list[object]:
    falls = [clip for clip in outcomes if clip.lands_s]
    missed = [clip for clip in falls if not clip.is_caught(outcomes[clip].alarms_s)]
    false = [clip for clip, each in outcomes.items() for _ in range(clip.false_alarms(each.alarms_s))]
    return [
        name,
        f"{len(falls) - len(missed)} of {len(falls)}" if falls else None,
        len(false),
        sum(each.active_s for clip, each in outcomes.items() if not clip.lands_s) / 60,
        f"{sum(each.ids == 1 for each in outcomes.values())} of {len(outcomes)}" if name == "as-is" else None,
        ", ".join(clip.path.stem for clip in missed + false),
    ]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=list(WAYS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    data, parts, seed = arguments.data, arguments.parts, arguments.seed
    cap_threads()
    staged = clips.load_clips(data) + clips.load_clips(data, "living_room")
    runs = {way: (staged, way) for way in arguments.ways if "clips" in parts}
    if "daily" in parts:
        runs["daily"] = [clips.Clip(path, None, None) for path in sorted(data.glob("daily/*.mp4"))], "as-is"
    header = ("played", "falls caught", "false alarms", "minutes of daily life", "with one id", "wrong")
    with ProcessPoolExecutor(arguments.jobs) as pool:
        rows = (
            summary(name, dict(zip(each, pool.map(partial(outcome, way=way, seed=seed), each), strict=True)))
            for name, (each, way) in runs.items()
        )
        print_table("Real clips", header, rows)
        if "empty" in parts:
            photos = sorted(data.glob("empty_rooms/*.jpg"))
            counts = pool.map(partial(people_in, seed=seed), photos)
            wrong = [photo.stem for photo, count in zip(photos, counts, strict=True) if count]
            row = [f"{len(wrong)} of {len(photos)}", ", ".join(wrong)]
            print_table("Empty rooms", ("with somebody reported", "which"), [row])


if __name__ == "__main__":
    main()
