"""A stage's settings as ROS parameters, with their descriptions and ranges."""

import difflib
import sys
from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter

from facetrack_ros.errors import InputError
from facetrack_ros.parameter_file import Settings
from facetrack_ros.setting_fields import Description, StageSettings
from facetrack_ros.textfiles import blaming

NEAR_MISS = 0.8
ROS_OWN = ("use_sim_time", "start_type_description_service")


def declare_settings(node: Any, settings: StageSettings, changed: Callable[[Any], None]) -> None:
    """Calls `changed` with the settings as the command line overrides them, and at each later change."""
    described = {description.name: description for description in settings.describe()}
    with blaming(f"the parameters of {node.get_name()}"):
        settings = settings.updated(
            {key: value for key, value in overrides(node).items() if key in described}
        )
    for name, description in described.items():
        node.declare_parameter(name, getattr(settings, name), _descriptor(description), ignore_override=True)
    changed(settings)

    def widened(parameters: list[Parameter]) -> list[Parameter]:
        return [
            Parameter(each.name, value=float(each.value))
            if type(each.value) is int and isinstance(getattr(settings, each.name, None), float)
            else each
            for each in parameters
        ]

    def updated(parameters: list[Parameter]) -> StageSettings:
        values = {name: node.get_parameter(name).value for name in described}
        return settings.updated(
            values | {each.name: each.value for each in parameters if each.name in described}
        )

    def check(parameters: list[Parameter]) -> SetParametersResult:
        try:
            updated(parameters)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_pre_set_parameters_callback(widened)
    node.add_on_set_parameters_callback(check)
    node.add_post_set_parameters_callback(lambda parameters: changed(updated(parameters)))


def overrides(node: Any) -> dict[str, Any]:
    """What --ros-args and launch files set."""
    given = {key: each.value for key, each in node._parameter_overrides.items()}  # rclpy has no accessor
    return {key: value for key, value in given.items() if value not in (None, [])}


def near_misses(node: Any) -> list[str]:
    """A robot's launch file may set its own nodes' parameters for all, so an unknown one is no mistake."""
    known = [each.name for stage in vars(Settings()).values() for each in stage.describe()] + list(ROS_OWN)
    return [
        f"'{key}' is not a parameter. Did you mean '{nearest}'?"
        for key in overrides(node)
        if key not in known
        for nearest in difflib.get_close_matches(key, known, n=1, cutoff=NEAR_MISS)
    ]


def _descriptor(description: Description) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(description=description.meaning, read_only=not description.live)
    if description.choices:
        descriptor.additional_constraints = f"One of: {', '.join(description.choices)}."
    low = -sys.maxsize // 2 if description.low is None else description.low
    high = sys.maxsize // 2 if description.high is None else description.high
    if type(description.default) is int:
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    elif type(description.default) is float:
        descriptor.floating_point_range = [FloatingPointRange(from_value=float(low), to_value=float(high))]
    return descriptor
