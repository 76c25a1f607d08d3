"""A setting's type, default, range and meaning, declared once.

Each stage has one frozen dataclass of settings. ROS parameters, the parameter file's validation and the
reference table in the docs all come from `describe`.
"""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from facetrack_ros.common.errors import InputError, suggest

Value = TypeVar("Value", bool, int, float, str)
Group = TypeVar("Group", bound="StageSettings")


@dataclass(frozen=True)
class Description:
    name: str
    default: Any
    meaning: str
    low: float | None
    high: float | None
    choices: tuple[str, ...]
    live: bool


def setting(
    default: Value,
    meaning: str,
    low: float | None = None,
    high: float | None = None,
    *,
    choices: tuple[str, ...] = (),
    live: bool = False,
) -> Value:
    """Declare a field. A `live` one takes effect when a running stage's `settings` is replaced."""
    details = {"meaning": meaning, "low": low, "high": high, "choices": choices, "live": live}
    return dataclasses.field(default=default, metadata=details)


@dataclass(frozen=True)
class StageSettings:
    """Base of every stage's settings: values are checked on construction."""

    def __post_init__(self) -> None:
        for description in self.describe():
            object.__setattr__(self, description.name, _checked(description, getattr(self, description.name)))

    @classmethod
    def describe(cls) -> list[Description]:
        fields = sorted(dataclasses.fields(cls), key=lambda field: field.kw_only is True)
        return [Description(field.name, field.default, **field.metadata) for field in fields]

    def updated(self: Group, changes: Mapping[str, Any]) -> Group:
        """A copy with some values changed. An unknown key is refused with the nearest right one."""
        known = [field.name for field in dataclasses.fields(self)]
        for key in changes:
            if key not in known:
                raise InputError(f"'{key}' is not a setting. {suggest(key, known)}")
        return dataclasses.replace(self, **changes)


def _checked(description: Description, value: Any) -> Any:
    name, kind = description.name, type(description.default)
    if kind is bool:
        if not isinstance(value, bool):
            raise InputError(f"'{name}' must be true or false, not {value!r}.")
        return value
    if kind is str:
        if not isinstance(value, str):
            raise InputError(f"'{name}' must be text, not {value!r}.")
        if description.choices and value not in description.choices:
            raise InputError(f"'{name}' cannot be '{value}'. {suggest(value, description.choices)}")
        return value
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        raise InputError(f"'{name}' must be a {'whole ' if kind is int else ''}number, not {value!r}.")
    if description.low is not None and number < description.low:
        raise InputError(f"'{name}' is {value}, but must be at least {description.low}.")
    if description.high is not None and number > description.high:
        raise InputError(f"'{name}' is {value}, but must be at most {description.high}.")
    return kind(number)
