"""Who is in a room, where their heads are, which way they face, and whether someone has fallen.

The names in `__all__`, and what they return, are the Python API. The modules behind them may change.
"""

import importlib
import pkgutil
import sys
from typing import Any

from facetrack_ros.common.old_paths import OldPaths

__version__ = "0.3.0"
# The generated msg/ and srv/ lie in the build's copy of this package.
__path__ = pkgutil.extend_path(__path__, __name__)
sys.meta_path.insert(0, OldPaths())  # first, since colcon leaves the old files in its install folder

_HOMES = {
    "Camera": "geometry.camera",
    "FaceFollowers": "following.face_followers",
    "Frame": "observations",
    "InputError": "common.errors",
    "Pipeline": "pipeline",
    "load_lens": "geometry.calibration_file",
    "load_room": "geometry.room_file",
    "load_settings": "parameter_file",
    "make_detector": "faces.detectors",
    "open_source": "recordings.sources",
    "room_frames": "recordings.room_frames",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    """Imported on first use, so that a node that only reads our messages does not load OpenCV."""
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
