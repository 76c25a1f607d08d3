"""The CSV files that go with a video: when each frame was taken, and where a moving camera was."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.room import Alignment
from facetrack_ros.textfiles import blaming, read_table

TRAJECTORY_COLUMNS = ("time", "x", "y", "z", "qx", "qy", "qz", "qw")
LONGEST_FRAME_GAP_S = 10.0
HELD_FOR_S = 1.0


def load_timestamps(path: Path) -> list[float]:
    """Each frame's time in seconds."""
    rows = sorted(read_table(path, ("frame", "time")), key=lambda row: row.integer("frame"))
    times: list[float] = []
    for index, row in enumerate(rows):
        if row.integer("frame") != index:
            raise row.error("frame", f"expected frame {index}. List every frame once, counting from 0.")
        if times and row.number("time") <= times[-1]:
            raise row.error("time", "this is not later than the frame before. Times must rise.")
        times.append(row.number("time"))
    if not times:
        raise InputError(f"{path}: there are no rows. Give one for each frame.")
    if len(times) > 1 and np.median(np.diff(times)) > LONGEST_FRAME_GAP_S:
        raise InputError(f"{path}: frames are {np.median(np.diff(times)):g} s apart. Give 'time' in seconds.")
    return times


def pose_between(first: Pose, second: Pose, share: float) -> Pose:
    """The pose a share of the way from one to the other, turning the short way round."""
    start, end = np.array(first.rotation), np.array(second.rotation)
    end = end if start @ end >= 0 else -end
    turns = np.arccos(min(start @ end, 1.0)) / np.pi
    rotation = (1 - share) * np.sinc((1 - share) * turns) * start + share * np.sinc(share * turns) * end
    return Pose.of(first.position + share * (second.position - first.position), rotation)


@dataclass(frozen=True, eq=False)
class Trajectory:
    path: Path
    times: Array
    poses: tuple[Pose, ...]

    def covers(self, time: float) -> bool:
        return len(self.times) == 1 or self.times[0] - HELD_FOR_S <= time <= self.times[-1] + HELD_FOR_S

    def at(self, time: float) -> Pose:
        """Interpolated, and held at the ends."""
        place = float(np.interp(time, self.times, np.arange(len(self.times))))
        index = int(place)
        return pose_between(self.poses[index], self.poses[min(index + 1, len(self.poses) - 1)], place - index)


def load_trajectory(path: Path, alignment: Alignment | None = None) -> Trajectory:
    poses: dict[float, Pose] = {}
    for row in read_table(path, TRAJECTORY_COLUMNS):
        time, *numbers = (row.number(column) for column in TRAJECTORY_COLUMNS)
        with blaming(f"{path}, line {row.line}"):
            pose = Pose.of(numbers[:3], numbers[3:])
        pose = alignment.pose.inverse.times(pose) if alignment else pose
        if poses.setdefault(time, pose) != pose:
            raise row.error(
                "time", "another row has this time and another pose. Save times with more digits."
            )
    if not poses:
        raise InputError(f"{path}: there are no rows. Give the camera's pose over time.")
    times = sorted(poses)
    return Trajectory(path, np.array(times), tuple(poses[time] for time in times))
