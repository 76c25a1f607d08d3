"""What a command is given to watch: a room file, or one camera with no file at all."""

from pathlib import Path

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry import guesses
from facetrack_ros.geometry.room import CameraEntry, Room
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.recordings.images import image_files, is_image
from facetrack_ros.recordings.sources import is_live

CAMERA_NAME = "camera"
VIDEO_ENDINGS = {
    *(".3gp", ".asf", ".avi", ".flv", ".gif", ".h264", ".h265", ".hevc", ".m2ts", ".m4v", ".mjpeg", ".mjpg"),
    *(".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".mts", ".ogv", ".ts", ".webm", ".wmv"),
}


def open_room(location: Path | str) -> Room:
    """A video, a folder of pictures, a device or a URL is a room with that one camera."""
    if is_live(location):
        return _room_of(str(location))
    path = Path(location).expanduser()
    if not is_bare_source(path):
        return load_room(path)
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder. Check the path.")
    return _room_of(str(path.absolute()))


def is_bare_source(location: Path | str) -> bool:
    """As opposed to a room file."""
    if is_live(location):
        return True
    path = Path(location).expanduser()
    if path.is_dir():
        return not (path / "room.yaml").exists() and bool(image_files(path))
    return path.suffix.lower() in VIDEO_ENDINGS or is_image(path)


def _room_of(source: str) -> Room:
    return Room(guesses.BOUNDS, (CameraEntry(CAMERA_NAME, source),), is_rough=True)
