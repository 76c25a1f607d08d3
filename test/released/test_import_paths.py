"""A module that has moved can still be imported by its old path."""

import subprocess
import sys

AT_THE_TOP = """addresses arrays compiled errors fault_log human limits observations parameter_file
    pipeline planes setting_fields threads time_jumps view_health weights"""
PROGRAM = f"""
import {", ".join(f"facetrack_ros.{name}" for name in AT_THE_TOP.split())}
from facetrack_ros import InputError, weights
from facetrack_ros.bodies.figure import Figure
from facetrack_ros.tracking.aiming import Aim
from facetrack_ros.tracking.stance import Stance
from facetrack_ros.errors import InputError as Old
from facetrack_ros.networks import weights as new

assert Old is InputError and weights is new is facetrack_ros.weights
assert facetrack_ros.limits.MOST_CAMERAS == 32
"""


def test_each_module_that_has_moved_is_found_at_its_old_path():
    assert subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True).stderr == ""
