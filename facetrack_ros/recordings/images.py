"""Still pictures in files and in memory."""

import io
import re
import warnings
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.common.limits import MOST_PHOTO_PIXELS
from facetrack_ros.textfiles import blaming, replacing

IMAGE_SUFFIXES = {".jpg", ".jpeg", ".png", ".bmp", ".pgm", ".ppm", ".pnm", ".tif", ".tiff", ".webp"}
DAMAGED = "The picture is damaged, or in a format that cannot be read. Use JPEG or PNG."


def is_image(path: Path) -> bool:
    return path.suffix.lower() in IMAGE_SUFFIXES


def image_files(folder: Path) -> list[Path]:
    """A folder's pictures, with 2.png before 10.png and hidden files left out."""
    try:
        paths = [path for path in folder.iterdir() if is_image(path) and not path.name.startswith(".")]
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Check the path.") from None
    return sorted(paths, key=natural_order)


def natural_order(path: Path) -> tuple[list[str | float], str]:
    if re.fullmatch(r"\d{9,}\.\d+", path.stem):  # named after a time in seconds
        return ["", float(path.stem)], path.name
    parts = re.split(r"(\d+)", path.name.lower())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name


def encoded_size(data: bytes) -> tuple[int, int]:
    """Width and height from the header alone, so that a huge picture is refused before it is decoded."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with Image.open(io.BytesIO(data)) as picture:
                return picture.size
    except Image.DecompressionBombError:
        raise InputError("The picture is far past the size limit. Use a lower resolution.") from None
    except (OSError, ValueError):
        raise InputError(DAMAGED) from None


def read_image(path: Path) -> Array:
    """8-bit BGR, turned as its EXIF tag says."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    with blaming(path):
        width, height = encoded_size(data)
        if width * height > MOST_PHOTO_PIXELS:
            raise InputError(
                f"{width}x{height} is past the limit of {MOST_PHOTO_PIXELS // 10**6} megapixels."
            )
        image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR)
        if image is None:
            raise InputError(DAMAGED)
    return image


def write_image(path: Path, image: Array) -> None:
    if not is_image(path):
        raise InputError(f"{path}: the name must end in .png or .jpg.")
    with replacing(path) as draft:
        draft.write_bytes(cv2.imencode(path.suffix.lower(), image)[1].tobytes())
