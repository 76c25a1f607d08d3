"""Keeps what has been learnt of a room across restarts. A file that cannot be used is learnt again."""

import logging
import zipfile
import zlib
from pathlib import Path

import numpy as np

from facetrack_ros.geometry.room import Room
from facetrack_ros.incidents.running_rooms import slug
from facetrack_ros.textfiles import replacing
from facetrack_ros.tracking.layout import Layout

VERSION = 1

log = logging.getLogger(__name__)


def layout_path(folder: Path, room_name: str) -> Path:
    return folder / f"{slug(room_name)}.layout.npz"


def save_layout(layout: Layout, path: Path) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with replacing(path) as draft:
        np.savez_compressed(
            draft, version=VERSION, corner=layout.corner, size=layout.size, counts=layout.counts
        )


def load_layout(room: Room, path: Path) -> Layout:
    """An empty one if the room's bounds have changed, as they do when it is calibrated again."""
    layout = Layout(room)
    try:
        with open(path, "rb") as file, np.load(file) as stored:
            is_same = np.allclose([stored["corner"], stored["size"]], [layout.corner, layout.size])
            if stored["version"] == VERSION and is_same and stored["counts"].shape == layout.counts.shape:
                layout.counts[:] = np.nan_to_num(stored["counts"])
    except FileNotFoundError:
        pass
    except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile, zlib.error) as error:
        log.warning("%s cannot be read (%s), so the room's layout is learnt afresh.", path, error)
    return layout
