"""Starts ROS in this process, or says what keeps it from starting."""

from collections.abc import Sequence

import rclpy
from rclpy.signals import SignalHandlerOptions

from facetrack_ros.common.errors import InputError
from facetrack_ros.nodes.runtime.libraries import check_distribution


def start_ros(arguments: Sequence[str] = (), context: rclpy.Context | None = None) -> None:
    """Signals are left to the caller."""
    check_distribution()
    try:
        rclpy.init(args=list(arguments), context=context, signal_handler_options=SignalHandlerOptions.NO)
    except Exception as error:  # rclpy has no public base class for these
        cause = str(error).partition(", at /")[0]  # then come the places in ROS's source
        raise InputError(f"ROS refused to start: {cause}. {_remedy(cause)}") from None


def _remedy(cause: str) -> str:
    """By ROS's words, as the type of its error does not tell the causes apart."""
    if cause.startswith(("failed to initialize logging", "Failed opening file")):
        return "Set ROS_LOG_DIR to a folder that you can write to."
    if "ROS_DOMAIN_ID" in cause:
        return "Set it to a whole number, or unset it."
    return "Check --ros-args, and the environment's ROS_ and RMW_ variables."
