"""The size of the whole room: from the walkers' height, or more surely from one measured distance."""

import dataclasses
import math
from dataclasses import dataclass

from facetrack_ros.calibration.walk.solving import Solution
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Pose

FLOOR = "floor"
BY_HEIGHT = 0.03  # a standard error, as a share: people of one height differ in the length of their legs
TAPE_M = 0.02
MOST_CORRECTION = 0.15


@dataclass(frozen=True)
class Distance:
    """In a straight line from one camera's lens to another's, or down to the `FLOOR`."""

    camera: str
    other: str
    metres: float


def scaled_to(solution: Solution, distance: Distance) -> tuple[Solution, float]:
    """With the standard error of its scale."""
    ends = [solution.cameras[name] for name in (distance.camera, distance.other) if name in solution.cameras]
    start = ends[0].pose.position
    found_m = math.dist(start, ends[1].pose.position) if len(ends) == 2 else float(start[2])
    if abs(distance.metres - found_m) > MOST_CORRECTION * found_m:
        raise InputError(
            f"--distance is {distance.metres:g} m, but by the walk it is {found_m:.2f} m. Measure from lens "
            "to lens, and check the cameras' names and --height."
        )
    factor = distance.metres / found_m

    def scaled(pose: Pose) -> Pose:
        return Pose.of(pose.position * factor, pose.rotation)

    cameras = {
        name: dataclasses.replace(each, pose=scaled(each.pose)) for name, each in solution.cameras.items()
    }
    glances = tuple(dataclasses.replace(each, pose=scaled(each.pose)) for each in solution.glances)
    return (
        dataclasses.replace(solution, cameras=cameras, places=solution.places * factor, glances=glances),
        math.hypot(TAPE_M, *(each.doubt_m for each in ends)) / distance.metres,
    )
