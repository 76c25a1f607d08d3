"""Calibration files, as ROS's camera_calibration and OpenCV's FileStorage write them."""

from collections.abc import Sequence
from pathlib import Path

import yaml

from facetrack_ros.common.errors import InputError
from facetrack_ros.common.limits import check_image_size
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.textfiles import Entry, blaming, read_yaml

MODEL_SYNONYMS = {"": "plumb_bob", "none": "plumb_bob", "radtan": "plumb_bob", "fisheye": "equidistant"}


def lens_from_matrices(
    width: int, height: int, k: Sequence[float], p: Sequence[float], model: str, d: Sequence[float]
) -> Lens:
    """A lens from CameraInfo's row-major K or, where that is all zero, from P."""
    check_image_size(width, height)
    if len(k) == 9 and any(k):
        fx, fy, cx, cy = k[0], k[4], k[2], k[5]
        if k[6] or k[7]:
            raise InputError(
                "The camera matrix looks transposed. Its order is fx, 0, cx, 0, fy, cy, 0, 0, 1."
            )
    elif len(p) == 12 and any(p):
        fx, fy, cx, cy = p[0], p[5], p[2], p[6]
    else:
        raise InputError("The camera and projection matrices are missing or all zero. Calibrate the camera.")
    model = model.strip().lower()
    model = MODEL_SYNONYMS.get(model, model)
    return Lens(width, height, float(fx), float(fy), float(cx), float(cy), model, tuple(map(float, d)))


def load_lens(path: Path | str) -> Lens:
    file = read_yaml(Path(path))
    _refuse_kalibr(file)
    width, height = _pixels(file["image_width"]), _pixels(file["image_height"])
    k, p = _matrix(file["camera_matrix"], 9), _matrix(file["projection_matrix"], 12)
    if not k and not p:
        raise file["camera_matrix"].error("this is missing. Give the file that camera_calibration wrote.")
    if not file["distortion_coefficients"].given:
        raise file["distortion_coefficients"].error(
            "this is missing. For a lens without distortion, give []."
        )
    d = _matrix(file["distortion_coefficients"])
    model = file["distortion_model"].text() if file["distortion_model"].value else ""
    if file["fisheye_model"].value == "1":  # how OpenCV's calibration sample marks one
        model = "equidistant"
    with blaming(path):
        return lens_from_matrices(width, height, k, p, model, d)


def lens_text(lens: Lens, camera_name: str) -> str:
    """The file that ROS's drivers read."""

    def matrix(rows: int, values: Sequence[float]) -> dict[str, object]:
        return {"rows": rows, "cols": len(values) // rows, "data": [round(float(each), 6) for each in values]}

    content = {
        "image_width": lens.width,
        "image_height": lens.height,
        "camera_name": camera_name,
        "camera_matrix": matrix(3, (lens.fx, 0, lens.cx, 0, lens.fy, lens.cy, 0, 0, 1)),
        "distortion_model": lens.model,
        "distortion_coefficients": matrix(1, lens.coefficients or (0,) * 5),
        "rectification_matrix": matrix(3, (1, 0, 0, 0, 1, 0, 0, 0, 1)),
        "projection_matrix": matrix(3, (lens.fx, 0, lens.cx, 0, 0, lens.fy, lens.cy, 0, 0, 0, 1, 0)),
    }
    return yaml.safe_dump(content, sort_keys=False, default_flow_style=None, width=120)


def _refuse_kalibr(file: Entry) -> None:
    blocks = [file, *(each for each in file.children().values() if isinstance(each.value, dict))]
    if not file["camera_matrix"].given and any(block["intrinsics"].given for block in blocks):
        raise file.error(
            "this is a Kalibr file. Convert it to the ROS format, one file for each camera: 'resolution' "
            "gives image_width and image_height; 'intrinsics' [fu, fv, pu, pv] gives camera_matrix "
            "[fu, 0, pu, 0, fv, pv, 0, 0, 1]; 'distortion_coeffs' gives distortion_coefficients; and "
            "distortion_model stays radtan or equidistant. Only a 'camera_model' of pinhole can be converted."
        )


def _pixels(entry: Entry) -> int:
    if not entry.number().is_integer():
        raise entry.error("this must be a whole number of pixels.")
    return int(entry.number())


def _matrix(entry: Entry, count: int | None = None) -> list[float]:
    """The numbers under `data`, or of a plain or nested list."""
    data = entry["data"] if isinstance(entry.value, dict) else entry
    numbers = [cell.number() for row in data.elements() for cell in row.elements()]
    if entry.given and count is not None and len(numbers) != count:
        raise data.error(f"this must hold {count} numbers, not {len(numbers)}.")
    return numbers
