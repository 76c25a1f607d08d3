"""OpenCV's two lens fits, and the tests that a result must pass."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from facetrack_ros.calibration.lens.views import PARTS, BoardViews
from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.lens import Lens

LEAST_VIEWS = 5
MOST_MISS_SHARE = 0.0007  # of the diagonal: 1.1 px at 1280x960
MOST_FOCAL_DOUBT = 0.02
LEAST_TILT_DEG = 12.0  # between the two most different views
LEAST_PARTS = 3
OUTLIER_TIMES = 3.0
FOLDS = 7
FISHEYE_FOCAL_SHARES = (0.3, 0.2, 0.45, 0.7)  # of the longer side; OpenCV's fit needs a fair start
REACHED_SHARE = 0.9  # of the way to the picture's corners, for which a pinhole's polynomial must hold


@dataclass(frozen=True, eq=False)
class LensFit:
    lens: Lens
    misses_px: Array  # of each view's corners: the root mean square
    normals: Array  # (views, 3) of the board
    focal_doubt: float = 0.0  # a standard error, as a share

    @property
    def miss_px(self) -> float:
        return float(np.sqrt(np.mean(np.square(self.misses_px))))


def fit_lens(views: BoardViews, is_fisheye: bool) -> LensFit:
    """Raises `InputError`, with what to do, unless the result can be trusted."""
    corners, uncovered = views.most_varied(), views.uncovered()
    where = f" Show it in these parts of the picture too: {', '.join(uncovered)}." if uncovered else ""
    if len(corners) < LEAST_VIEWS:
        raise InputError(_too_few(views))

    def fitted(some: Sequence[Array], start: Lens | None = None) -> LensFit:
        if is_fisheye:
            return _fisheye(views, some, start)
        return _pinhole(views, some, is_whole=not uncovered)

    fit = fitted(corners)
    usual = fit.misses_px < OUTLIER_TIMES * np.median(fit.misses_px) + 0.1  # others are blurred, or misread
    if LEAST_VIEWS <= usual.sum() < len(corners):
        corners = [each for each, is_usual in zip(corners, usual, strict=True) if is_usual]
        fit = fitted(corners, fit.lens)
    tilt_deg = np.degrees(np.arccos(np.clip(abs(fit.normals @ fit.normals.T).min(), 0, 1)))
    if tilt_deg < LEAST_TILT_DEG:
        raise InputError(f"The board always faces the same way. Tilt it by 30 degrees to each side.{where}")
    other_model = "" if is_fisheye else " For a lens wider than about 120 degrees, add --fisheye."
    if fit.miss_px > MOST_MISS_SHARE * max(np.hypot(*views.size), 800):
        raise InputError(
            f"The corners miss the best lens by {fit.miss_px:.1f} px, which is too much. Keep the board flat "
            f"and still, in good light, with autofocus off.{other_model}"
        )
    if len(PARTS) - len(uncovered) < LEAST_PARTS:
        raise InputError(f"The board has covered too little of the picture. Hold it nearer.{where}")
    folds = min(FOLDS, len(corners))
    focals = [
        fitted([each for index, each in enumerate(corners) if index % folds != fold], fit.lens).lens.fx
        for fold in range(folds)
    ]
    doubt = float(np.std(focals) * np.sqrt(folds - 1) / fit.lens.fx)
    if doubt > MOST_FOCAL_DOUBT:
        raise InputError(
            f"The focal length is uncertain by {doubt:.1%}. Take more views, with the board nearer and "
            f"tilted further.{where}"
        )
    if not is_fisheye and not _reaches_the_corners(fit.lens):
        raise InputError(
            f"The lens that fits does not hold out to the picture's corners.{where}{other_model}"
        )
    return LensFit(fit.lens, fit.misses_px, fit.normals, doubt)


def _too_few(views: BoardViews) -> str:
    if not views.corners:
        return (
            f"No board of {views.board} inner corners was found in {views.tried} pictures. Count the corners "
            "where four squares meet, which is one less than the squares. All of the board must show."
        )
    return (
        f"{views.tried} pictures gave only {len(views.corners)} different views of the board. Give at least "
        f"{LEAST_VIEWS}, and better 15: in every part of the picture, and tilted to each side."
    )


def _pinhole(views: BoardViews, corners: Sequence[Array], is_whole: bool) -> LensFit:
    """Higher terms run wild where the board has not been, so they are fitted only as far as they hold."""
    points = [views.board.points.astype(np.float32)] * len(corners)
    pixels = [each.astype(np.float32) for each in corners]
    for flags in (0, cv2.CALIB_FIX_K3, cv2.CALIB_FIX_K3 | cv2.CALIB_FIX_K2)[0 if is_whole else 1 :]:
        result = cv2.calibrateCamera(points, pixels, views.size, None, None, flags=flags)
        fit = _judged(views, corners, "plumb_bob", *result[1:])
        if _reaches_the_corners(fit.lens):
            break
    return fit


def _fisheye(views: BoardViews, corners: Sequence[Array], start: Lens | None) -> LensFit:
    (width, height), fits, api = views.size, [], cv2.fisheye
    flags = api.CALIB_USE_INTRINSIC_GUESS | api.CALIB_RECOMPUTE_EXTRINSIC | api.CALIB_FIX_SKEW
    points, pixels = [views.board.points[None]] * len(corners), [each[None] for each in corners]
    for focal in [start.fx] if start else [share * max(width, height) for share in FISHEYE_FOCAL_SHARES]:
        matrix = np.array([[focal, 0, width / 2], [0, focal, height / 2], [0, 0, 1]])
        try:
            result = api.calibrate(
                points,
                pixels,
                views.size,
                matrix,
                np.zeros(4),
                flags=flags | api.CALIB_FIX_K3 | api.CALIB_FIX_K4,
            )
            fits.append(_judged(views, corners, "equidistant", *result[1:]))
        except (cv2.error, InputError):
            continue
    if not fits:
        raise InputError(
            "No fisheye lens fits these views. Take more, with the board nearer, and held still."
        )
    return min(fits, key=lambda fit: fit.miss_px)


def _judged(
    views: BoardViews, corners: Sequence[Array], model: str, k: Array, d: Array, turns: Array, shifts: Array
) -> LensFit:
    """By our own lens model, since that is what will be used."""
    fx, fy, cx, cy = k[[0, 1, 0, 1], [0, 1, 2, 2]].tolist()
    lens = Lens(*views.size, fx, fy, cx, cy, model, tuple(d.ravel().tolist()))
    matrices = Rotation.from_rotvec(np.reshape(turns, (-1, 3))).as_matrix()
    pixels = lens.project(views.board.points @ matrices.transpose(0, 2, 1) + np.reshape(shifts, (-1, 1, 3)))[
        0
    ]
    return LensFit(lens, np.sqrt(np.square(pixels - corners).sum(axis=2).mean(axis=1)), matrices[:, :, 2])


def _reaches_the_corners(lens: Lens) -> bool:
    middle = np.array([lens.width, lens.height]) / 2
    pixels = middle * (1 + REACHED_SHARE * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]))
    return bool(np.abs(lens.project(lens.rays(pixels))[0] - pixels).max() < 1)
