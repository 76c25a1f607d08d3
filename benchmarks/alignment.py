"""Aligns generated rooms with a robot's map, from the people whom both see, as the command does."""

import argparse
import math
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import homes, robot_homes
from benchmarks.common import print_table
from facetrack_ros.calibration.alignment import TOO_LITTLE
from facetrack_ros.cli.calibrate.align import by_people
from facetrack_ros.common.errors import InputError
from facetrack_ros.common.threads import cap_threads
from facetrack_ros.geometry.room import Alignment
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.recordings.timing import TRAJECTORY_COLUMNS, load_trajectory


def row(keep: Path, seed: int) -> list[object]:
    """A robot's scene has the story of the home of the same seed. Its map is turned and shifted at random."""
    homes.draw(keep, seed)
    room, robot = load_room(keep / str(seed)), load_room(robot_homes.draw(keep, seed)).cameras[0]
    true = Alignment("map", *np.random.default_rng(seed).uniform((-10, -10, -math.pi), (10, 10, math.pi)))
    assert robot.trajectory is not None
    trajectory, path = load_trajectory(robot.trajectory), keep / f"in_map{seed}.csv"
    poses = (true.pose.times(pose) for pose in trajectory.poses)
    table = [
        (time, *pose.translation, *pose.rotation) for time, pose in zip(trajectory.times, poses, strict=True)
    ]
    np.savetxt(path, table, delimiter=",", header=",".join(TRAJECTORY_COLUMNS), comments="")
    try:
        fit = by_people(
            replace(room, cameras=(*room.cameras, replace(robot, trajectory=path, depth=None))), "map", None
        )
    except InputError as error:
        if str(error) != TOO_LITTLE:
            raise
        return [seed, "refused", None, None]
    off = true.pose.inverse.times(Alignment("map", fit.x, fit.y, fit.yaw).pose)
    middle = np.mean([room.bounds.min, room.bounds.max], axis=0)
    error_m = math.dist(off.matrix @ middle + off.position, middle)
    return [seed, error_m, math.degrees(abs(math.remainder(fit.yaw - true.yaw, math.tau))), fit.count]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    robot_homes.add_arguments(parser)
    arguments = parser.parse_args()
    first, count = arguments.seeds
    cap_threads()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(arguments.jobs) as pool:
        rows = pool.map(partial(row, arguments.keep or Path(scratch)), range(first, first + count))
        print_table(
            "Alignment by people", ("seed", "error at the middle (m)", "error (deg)", "sightings"), rows
        )


if __name__ == "__main__":
    main()
