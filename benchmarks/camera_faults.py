"""What one faulty camera costs, against a room without that camera. Run as `-m benchmarks.camera_faults`."""

import dataclasses
import logging
import re
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.common import argument_parser, print_table, spread
from benchmarks.room_runs import run_room, without_camera
from facetrack_ros.common.threads import cap_threads
from facetrack_ros.evaluation import evaluate, load_truth
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.room import Room
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.observations import Frame
from facetrack_ros.recordings.room_frames import room_frames

Fault = Callable[[Frame], Frame]
STRIKES_AT_S = 6.0


def turned(degrees: float, axis: str) -> Fault:
    """A pose that is wrong from the start, about one of the camera's own axes."""

    def fault(frame: Frame) -> Frame:
        pose = frame.camera.pose
        rotation = Rotation.from_quat(pose.rotation) * Rotation.from_euler(axis, degrees, degrees=True)
        camera = dataclasses.replace(frame.camera, pose=Pose.of(pose.translation, rotation.as_quat()))
        return dataclasses.replace(frame, camera=camera)

    return fault


def zoomed(factor: float) -> Fault:
    def fault(frame: Frame) -> Frame:
        lens = frame.camera.lens
        lens = dataclasses.replace(lens, fx=factor * lens.fx, fy=factor * lens.fy)
        return dataclasses.replace(frame, camera=dataclasses.replace(frame.camera, lens=lens))

    return fault


def knocked(degrees: float) -> Fault:
    def fault(frame: Frame) -> Frame:
        if frame.time < STRIKES_AT_S:
            return frame
        lens = frame.camera.lens
        matrix = np.array([[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]])
        turn = Rotation.from_euler("yx", (degrees, degrees / 3), degrees=True).as_matrix()
        warp, size = matrix @ turn @ np.linalg.inv(matrix), (lens.width, lens.height)
        image = cv2.warpPerspective(frame.image, warp, size, borderMode=cv2.BORDER_REFLECT)
        return dataclasses.replace(frame, image=image)

    return fault


def late(seconds: float) -> Fault:
    past: deque[Frame] = deque()

    def fault(frame: Frame) -> Frame:
        past.append(frame)
        while past[0].time < frame.time - seconds - 1e-3:
            past.popleft()
        return dataclasses.replace(frame, image=past[0].image)

    return fault


def frozen_under_a_clock() -> Fault:
    last: list[Frame] = []

    def fault(frame: Frame) -> Frame:
        if frame.time < STRIKES_AT_S:
            last[:] = [frame]
        image = cv2.putText(last[0].image.copy(), f"21:14:{int(frame.time):02d}", (6, 20), 0, 0.6, (255,) * 3)
        return dataclasses.replace(frame, image=image)

    return fault


FAULTS: dict[str, Callable[[], Fault]] = {
    "none": lambda: lambda frame: frame,
    "pose 4° off": partial(turned, 4, "y"),
    "pose 12° off": partial(turned, -12, "y"),
    "pose 8° too high": partial(turned, 8, "x"),
    "focal length 30 % off": partial(zoomed, 1.3),
    "knocked by 10°": partial(knocked, 10),
    "0.5 s late": partial(late, 0.5),
    "frozen under a clock": frozen_under_a_clock,
}


class Said(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(record.getMessage())


def with_fault(room: Room, place: int, fault: Fault) -> Iterator[list[Frame]]:
    name = room.cameras[place].name
    for frames in room_frames(room):
        yield [fault(frame) if frame.camera.name == name else frame for frame in frames]


def figures(folder: Path, name: str, place: int, seed: int) -> list[object]:
    room, said = load_room(folder), Said()
    logging.getLogger("facetrack_ros").handlers = [said]
    if name in FAULTS:
        run = run_room(room, instants=with_fault(room, place, FAULTS[name]()), seed=seed)
    else:
        run = run_room(without_camera(room, place), seed=seed)
    scores = evaluate(load_truth(folder), run.results)
    named = ", ".join(dict.fromkeys(re.findall(r"camera '(.*?)', at", " ".join(said.lines))))
    return [scores.mota, f"{scores.falls_caught} of {scores.falls}", scores.false_alarms, named or "none"]


def row(place: int, seeds: list[int], case: tuple[Path, str]) -> list[object]:
    table = [figures(*case, place, seed) for seed in seeds]
    return [case[0].name, case[1], *map(spread, zip(*table, strict=True))]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("rooms", nargs="*", default=["av163", "terrace"])
    parser.add_argument("--camera", type=int, default=1, help="the faulty one's place in the room file")
    parser.add_argument("--only", nargs="*", default=[""], help="the faults whose names hold these words")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1])
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    cap_threads()
    names = [name for name in ("camera removed", *FAULTS) if any(word in name for word in arguments.only)]
    folders = [Path(room) if "/" in room else arguments.data / "rooms" / room for room in arguments.rooms]
    with ProcessPoolExecutor(arguments.jobs) as pool:
        rows = pool.map(
            partial(row, arguments.camera, arguments.seeds),
            [(each, name) for each in folders for name in names],
        )
        print_table(
            "One faulty camera", ("room", "fault", "MOTA", "falls", "false alarms", "cameras named"), rows
        )


if __name__ == "__main__":
    main()
