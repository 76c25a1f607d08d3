"""Checks that ROS and the compiled libraries can be loaded, before their tracebacks would say so."""

import contextlib
import importlib
import importlib.util
import io
import logging
import os

from facetrack_ros.common.errors import InputError

log = logging.getLogger(__name__)


def check_numpy() -> None:
    for module in ("cv2", "scipy.spatial"):
        if clash := _numpy_clash(module):
            raise InputError(clash)


def check_distribution() -> None:
    """ROS names its releases in alphabetical order. Older ones lack parts of rclpy that the nodes use."""
    distribution = os.environ.get("ROS_DISTRO", "")
    if "" < distribution.lower() < "jazzy":
        raise InputError(
            f"The live graph needs ROS 2 Jazzy, but ROS_DISTRO is '{distribution}'. Source Jazzy, or use "
            "./run in a shell with no ROS sourced, where it brings its own. `facetrack track` needs no ROS."
        )


def check_libraries() -> None:
    check_distribution()
    check_numpy()
    # The nodes carry on without it, but the robot's other nodes will not.
    if importlib.util.find_spec("cv_bridge") and (clash := _numpy_clash("cv_bridge")):
        log.warning(clash)
    if not (importlib.util.find_spec("rclpy") and importlib.util.find_spec("facetrack_ros.msg")):
        raise InputError(
            "The live graph needs ROS 2 Jazzy and this package's messages. Start it with ./run from a "
            "checkout, or source a colcon workspace that holds them. `facetrack track` needs neither."
        )


def _numpy_clash(module: str) -> str | None:
    import numpy as np

    if np.__version__.startswith("1."):
        return None
    said = io.StringIO()  # NumPy prints its complaint, and some modules then hide the error
    try:
        with contextlib.redirect_stderr(said):
            importlib.import_module(module)
    except Exception as error:  # only a clash of NumPys is judged here
        said.write(str(error))
    if not any(sign in said.getvalue() for sign in ("NumPy 1.x", "_ARRAY_API", "multiarray", "dtype size")):
        return None
    return (
        f"{module} was built for NumPy 1, as apt's packages are, but NumPy {np.__version__} from "
        f"{np.__path__[0]} is loaded. Remove that one with `pip uninstall numpy`, or `pip install 'numpy<2'`."
    )
