"""What reads bags is imported only when a bag needs it, so that all else works without it."""

import importlib
from types import ModuleType

from facetrack_ros.common.errors import InputError


def library(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except Exception as error:  # absent, or broken in any way
        package = name.partition(".")[0]
        raise InputError(
            f"Reading this bag needs {package}: it is missing or broken ({error!r}). "
            "Install it as docs/robot.md says."
        ) from None
