"""Modules that have moved or been renamed can still be imported by their old paths."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED_TO = {
    "common": "addresses arrays compiled errors limits planes setting_fields threads time_jumps",
    "geometry": "human",
    "health": "fault_log frame_rate view_health",
    "networks": "downloads weights",
}
NEW_PATHS = {
    f"facetrack_ros.{name}": f"facetrack_ros.{folder}.{name}"
    for folder, names in MOVED_TO.items()
    for name in names.split()
} | {
    "facetrack_ros.bodies.figure": "facetrack_ros.bodies.skeleton",
    "facetrack_ros.tracking.aiming": "facetrack_ros.tracking.pose_requests",
    "facetrack_ros.tracking.stance": "facetrack_ros.tracking.posture_evidence",
}


class OldPaths:
    """A finder and loader for `sys.meta_path`. Both paths give the very same module."""

    def find_spec(self: Any, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in NEW_PATHS else None

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes an empty one, which `exec_module` replaces."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(NEW_PATHS[module.__name__])
