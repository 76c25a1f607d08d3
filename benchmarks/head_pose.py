"""Head pose: the default follower on photographed turns, and the `memory` follower on a rendered one."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.common import CpuTimer, argument_parser, print_table
from benchmarks.turning_head import Shot, turning_head
from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.detectors import make_detector
from facetrack_ros.faces.head_pose import rotation_of
from facetrack_ros.following.boxes import centre_of
from facetrack_ros.following.face_followers import FaceFollowers
from facetrack_ros.following.memory import MemoryFollower, MemorySettings
from facetrack_ros.following.methods import DEFAULT_METHOD
from facetrack_ros.recordings.images import read_image

SEEDS = range(5)
ANGLES = ("yaw", "pitch", "roll")
TURN_DEG = [*range(0, 90, 15), *range(90, -90, -15), *range(-90, 1, 15)]
HELD_FRAMES, RATE_HZ = 5, 30
BOX_ERROR = 0.03  # of the first box's place and size, as a share of its size
VARIANTS = {
    "`memory` (M-PFAP)": MemorySettings(),
    "one template (M-PF)": MemorySettings(templates="first"),
    "latest template": MemorySettings(templates="latest"),
    "nearest template": MemorySettings(templates="nearest"),
    "`memory` with the paper's single round and no polish": MemorySettings(rounds=1, polish_steps=0),
}


def photographed_turns(data: Path) -> Iterator[list[tuple[Path, int]]]:
    """For each person and series, the level photos of a turn to both profiles and back, with their yaws."""
    folder = data / "faces" / "pointing04"
    with open(folder / "labels.csv", newline="") as labels:
        level = [row for row in csv.DictReader(labels) if row["pitch"] == "0"]
    files = {(row["person"], row["series"], int(row["yaw"])): folder / row["file"] for row in level}
    for person, series in sorted({key[:2] for key in files}):
        yield [(files[person, series, yaw], yaw) for yaw in TURN_DEG]


def default_yaw_errors(turn: list[tuple[Path, int]], seed: int) -> Array:
    """One error for each frame. Where the follower gives no yaw, its last one stands."""
    followers = FaceFollowers(DEFAULT_METHOD, make_detector("yunet"), np.random.default_rng(seed))
    errors: list[float] = []
    yaw = 0.0
    for path, true_yaw in turn:
        image = read_image(path)
        for _ in range(HELD_FRAMES):
            faces = followers.update(image, len(errors) / RATE_HZ)
            yaw = next((face.yaw for _, face in faces if face.yaw is not None), yaw)
            errors.append(abs(yaw - true_yaw))
    return np.array(errors)


def memory_errors(shots: Sequence[Shot], settings: MemorySettings, seed: int) -> Array:
    """Errors of yaw, pitch and roll on each frame, the occluded ones included."""
    rng = np.random.default_rng(seed)
    left, top, width, height = shots[0].box
    across, down, growth = rng.normal(0, BOX_ERROR, 3)
    box = (
        left + (across - growth / 2) * width,
        top + (down - growth / 2) * height,
        width * (1 + growth),
        height * (1 + growth),
    )
    follower = MemoryFollower(rng, settings)
    follower.start(shots[0].image, box, shots[0].time)
    errors = []
    for shot in shots[1:]:
        found = follower.update(shot.image, shot.time)
        errors.append(np.subtract((found.yaw, found.pitch, found.roll), (shot.yaw, shot.pitch, shot.roll)))
    return np.abs(errors)


def photo_errors(data: Path) -> tuple[Array, int]:
    """For each face of AFLW2000 that is found, in that set's own order of turns; and how many there are."""
    folder, errors, detector = data / "faces" / "aflw2000", [], make_detector("yunet")
    with open(folder / "labels.csv", newline="") as labels:
        rows = list(csv.DictReader(labels))
    for row in rows:
        followers = FaceFollowers(DEFAULT_METHOD, detector, np.random.default_rng(0))
        middle = (float(row["x"]), float(row["y"]))
        for _, face in followers.update(read_image(folder / row["file"]), 0.0):
            if math.dist(centre_of(face.box), middle) < face.box[3] / 2:
                roll, yaw, pitch = rotation_of(face).as_euler("zyx", degrees=True)
                errors.append(np.subtract((yaw, -pitch, roll), [float(row[key]) for key in ANGLES]))
                break
    return np.abs((np.array(errors) + 180) % 360 - 180), len(rows)


def _degrees(values: Iterable[float]) -> list[str]:
    return [f"{value:.1f}" for value in values]


def _default_rows(data: Path) -> Iterator[list[object]]:
    turned = np.abs(np.repeat(TURN_DEG, HELD_FRAMES))
    for seed in SEEDS[:1]:  # it draws nothing at random
        errors = np.array([default_yaw_errors(turn, seed) for turn in photographed_turns(data)])
        bands = [
            errors[:, (turned >= low) & (turned <= high)].mean()
            for low, high in ((0, 30), (45, 60), (75, 90))
        ]
        yield [seed, *_degrees([errors.mean(), errors.mean(axis=1).max(), *bands])]


def _memory_rows() -> Iterator[list[object]]:
    turns = [list(turning_head(seed)) for seed in SEEDS]
    for name, settings in VARIANTS.items():
        with CpuTimer() as timer:
            errors = np.array([memory_errors(turns[seed], settings, seed).mean(axis=0) for seed in SEEDS])
        cpu_ms = round(1000 * timer.seconds / sum(map(len, turns)))
        yield [name, *_degrees(errors.mean(axis=0)), ", ".join(_degrees(errors[:, 0])), cpu_ms]


def main() -> None:
    data = argument_parser(__doc__).parse_args().data
    errors, total = photo_errors(data)
    row = [f"{len(errors)} of {total}", *_degrees(errors.mean(axis=0))]
    print_table("AFLW2000: mean error in degrees", ["found", *ANGLES], [row])
    print_table(
        "The default follower on pointing04 turns: mean yaw error in degrees",
        ["seed", "all", "worst turn", "0 to 30", "45 to 60", "75 to 90"],
        _default_rows(data),
    )
    print_table(
        "Template policies on the rendered turn: mean error in degrees",
        ["policy", "yaw", "pitch", "roll", "yaw by seed", "CPU per frame (ms)"],
        _memory_rows(),
    )


if __name__ == "__main__":
    main()
