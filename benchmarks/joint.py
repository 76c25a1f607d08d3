"""The joint follower on Pointing'04 turns at 160x120, with and without iteration within a frame."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.common import CpuTimer, argument_parser, print_table
from benchmarks.face_sets import PEOPLE, TURN, Pointing
from facetrack_ros.common.arrays import Array
from facetrack_ros.common.threads import cap_threads
from facetrack_ros.faces.detectors import make_detector
from facetrack_ros.faces.photos import find_faces
from facetrack_ros.following.joint import JointFollower, JointModel, JointSettings
from facetrack_ros.observations import STRANGER, Box

FRAMES_PER_PHOTO = 5
LOST_PX = 15


@dataclass(frozen=True)
class Turn:
    name: str
    images: list[Array]
    boxes: list[Box | None]  # the detector's, which stand in for the truth


def load_turns(pointing: Pointing, pitch: int) -> list[Turn]:
    detector, turns = make_detector(), []
    for name in PEOPLE:
        images = pointing.turn(name, pitch, 160)
        turns.append(
            Turn(
                name,
                images,
                [next((face.box for face in find_faces(detector, image)), None) for image in images],
            )
        )
    return turns


def follow(turn: Turn, model: JointModel, settings: JointSettings, seed: int, hold: int) -> dict[str, float]:
    follower, timer = JointFollower(model, np.random.default_rng(seed), settings), CpuTimer()
    assert turn.boxes[0]
    names = [follower.start(turn.images[0], turn.boxes[0], 0.0).identity]
    distances, yaw_errors, rounds, by_paper = [], [], [], []
    for frame in range(1, hold * len(TURN)):
        with timer:
            followed = follower.update(turn.images[frame // hold], frame / 30)
        if box := turn.boxes[frame // hold]:
            distances.append(math.dist(_centre(box), _centre(followed.box)))
        yaw_errors.append(abs((followed.yaw or 0.0) - TURN[frame // hold]))
        names.append(followed.identity)
        rounds.append(follower.rounds)
        if follower.identity_probabilities.max() >= settings.confidence:
            by_paper.append(model.appearance.names[follower.identity_probabilities.argmax()])
    return {
        "named": names[-1] == turn.name,
        "named by eq. 5.22": by_paper[:1] == [turn.name],
        "wrong name": names[-1] not in (turn.name, "", STRANGER),
        "frames to decide": next((frame + 1 for frame, name in enumerate(names) if name), len(names)),
        "centre error, px": float(np.mean(distances)),
        "frames lost": float(np.mean(np.array(distances) > LOST_PX)),
        "yaw error, °": float(np.mean(yaw_errors)),
        "rounds": float(np.mean(rounds)),
        "CPU, ms": 1000 * timer.seconds / len(rounds),
    }


def _centre(box: Box) -> tuple[float, float]:
    return box[0] + box[2] / 2, box[1] + box[3] / 2


def means(runs: Sequence[dict[str, float]]) -> dict[str, float]:
    return {key: float(np.mean([run[key] for run in runs])) for key in runs[0]}


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--pitch", type=int, default=0, choices=(-30, -15, 0, 15, 30))
    arguments = parser.parse_args()
    cap_threads()
    logging.disable(logging.WARNING)  # of skipped photos
    pointing, seeds = Pointing(arguments.data), range(arguments.seeds)
    people, turns = pointing.enrolled(), load_turns(pointing, arguments.pitch)
    model, rows = JointModel(people), {}
    for label, settings, hold in [
        ("with iteration", JointSettings(), FRAMES_PER_PHOTO),
        ("without iteration", JointSettings(iterations=1), FRAMES_PER_PHOTO),
        ("with iteration, 15° a frame", JointSettings(), 1),
        ("without iteration, 15° a frame", JointSettings(iterations=1), 1),
    ]:
        rows[label] = means([follow(turn, model, settings, seed, hold) for turn in turns for seed in seeds])
    strangers = []
    for seed in seeds:
        model = JointModel([people[(seed + index) % len(people)] for index in range(5)])
        outside = [turn for turn in turns if turn.name not in model.appearance.names]
        strangers += [follow(turn, model, JointSettings(), seed, FRAMES_PER_PHOTO) for turn in outside]
    rows["strangers, five others enrolled"] = means(strangers)
    header = ["filter", *rows["with iteration"]]
    print_table(
        "joint on pointing04 series 2 turns", header, ([label, *row.values()] for label, row in rows.items())
    )


if __name__ == "__main__":
    main()
