"""The papers' followers' settings as one flat group, such as `multicue_particles`, for files and ROS."""

import dataclasses
from typing import Any

from facetrack_ros.common.setting_fields import StageSettings
from facetrack_ros.following import bapf, multicue
from facetrack_ros.following.joint import JointSettings
from facetrack_ros.following.memory import MemorySettings

PRESETS = ("default", "paper")
PAPERS: dict[str, StageSettings] = {
    "bapf": bapf.PAPER,
    "multicue": multicue.PAPER,
    "memory": MemorySettings(rounds=1, polish_steps=0),
    "joint": JointSettings(),
}

# Keyword-only, so that a class which derives from this keeps the order of its own fields.
FollowerFields: Any = dataclasses.make_dataclass(
    "FollowerFields",
    [
        (f"{method}_{each.name}", each.type, dataclasses.field(default=each.default, metadata=each.metadata))
        for method, settings in PAPERS.items()
        for each in dataclasses.fields(settings)
    ],
    bases=(StageSettings,),
    frozen=True,
    kw_only=True,
)


def changes_for(method: str, flat: StageSettings) -> dict[str, Any]:
    """That follower's settings which are not at their defaults, by their own names."""
    described = PAPERS[method].describe() if method in PAPERS else []
    values = ((each, getattr(flat, f"{method}_{each.name}")) for each in described)
    return {each.name: value for each, value in values if value != each.default}


def follower_settings(method: str, preset: str, flat: StageSettings) -> StageSettings | None:
    """The preset, with those changes. None for a follower that has no settings."""
    if method not in PAPERS:
        return None
    start = PAPERS[method] if preset == "paper" else type(PAPERS[method])()
    return start.updated(changes_for(method, flat))
