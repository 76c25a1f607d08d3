"""A stage's settings as ROS parameters, with their descriptions and ranges."""

import difflib
import sys
from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter

from facetrack_ros.common.errors import InputError
from facetrack_ros.common.setting_fields import Description, StageSettings
from facetrack_ros.parameter_file import ROS_OWN, Settings, check_choice, owners
from facetrack_ros.textfiles import blaming

NEAR_MISS = 0.8


def declare_settings(node: Any, settings: StageSettings, changed: Callable[[Any], None]) -> None:
    """Calls `changed` with the settings as the command line overrides them, and at each later change."""
    described = {description.name: description for description in settings.describe()}
    with blaming(f"the parameters of {node.get_name()}"):
        given = {
            key: value
            for key in described
            if (value := _override(node, key)) not in (None, []) and node.KIND in owners(key, value)
        }
        for key, value in given.items():
            check_choice(key, value)
        settings = settings.updated(given)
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


def set_changed(
    node: Any, parameters: list[Parameter], apply: Callable[[list[Parameter]], SetParametersResult]
) -> SetParametersResult:
    """Passes over what would change nothing, and gives the rest to `apply`.

    `ros2 param load` sends a node every key of a file: the read-only ones, and those of other nodes too.
    """
    changes, remark = [], ""
    for each in parameters:
        stages = owners(each.name, each.value)
        if stages and node.KIND not in stages:
            remark = f"'{each.name}: {each.value}' is for the {stages[0]} node."
            if not _is_same(each.value, getattr(getattr(node.shared.settings, stages[0]), each.name)):
                return SetParametersResult(successful=False, reason=f"{remark} Set it there.")
        elif not (
            node.has_parameter(each.name) and _is_same(each.value, node.get_parameter(each.name).value)
        ):
            changes.append(each)
    if changes:
        return apply(changes)
    return SetParametersResult(successful=True, reason=remark and f"{remark} It is ignored here.")


def _is_same(value: object, other: object) -> bool:
    return value == other and isinstance(value, bool) == isinstance(other, bool)


def _override(node: Any, name: str) -> Any:
    """What --ros-args or a launch file set, of whatever type."""
    value = node.declare_parameter(name, descriptor=ParameterDescriptor(dynamic_typing=True)).value
    node.undeclare_parameter(name)
    return value


def near_misses(node: Any) -> list[str]:
    """A robot's launch file may set its own nodes' parameters for all, so an unknown one is no mistake."""
    known = [each.name for stage in vars(Settings()).values() for each in stage.describe()] + list(ROS_OWN)
    given = getattr(node, "_parameter_overrides", {})  # nothing public lists them, and a hint can be spared
    return [
        f"'{key}' is not a parameter. Did you mean '{nearest}'?"
        for key, each in given.items()
        if key not in known and each.value not in (None, [])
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
