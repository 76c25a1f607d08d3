"""The chessboard: found in a picture, or drawn for printing."""

import re
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.rendering.overlays import scaled
from facetrack_ros.textfiles import replacing

CORNERS = range(3, 31)
SEARCH_SIDE_PX = 1280
PAGE_MM, MARGIN_MM, DPI = (279, 210), 14, 300  # fits on both A4 and Letter


@dataclass(frozen=True)
class Board:
    """Counted in inner corners, where four squares meet."""

    columns: int
    rows: int

    @classmethod
    def parse(cls, text: str) -> "Board":
        found = re.fullmatch(r"\s*(\d{1,3})\s*[xX×*,]\s*(\d{1,3})\s*", text)
        if not found or any(int(count) not in CORNERS for count in found.groups()):
            raise InputError(
                f"--board cannot be '{text}'. Count the inner corners, where four squares meet, along each "
                f"side, and give them as 9x6. Each count is from {CORNERS[0]} to {CORNERS[-1]}."
            )
        return cls(*sorted(map(int, found.groups()), reverse=True))

    def __str__(self) -> str:
        return f"{self.columns}x{self.rows}"

    @property
    def points(self) -> Array:
        """(n, 3), in squares: their true size has no bearing on the lens."""
        rows, columns = np.divmod(np.arange(self.columns * self.rows), self.columns)
        return np.column_stack([columns, rows, np.zeros(len(rows))])

    def find(self, image: Array) -> Array | None:
        """Pixels (n, 2) in the order of `points`, if the whole board shows."""
        grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        scale = min(SEARCH_SIDE_PX / max(grey.shape), 1.0)
        small = scaled(grey, *(max(round(side * scale), 1) for side in grey.shape[::-1]))
        if min(small.shape) < 32:
            return None
        shape = (self.columns, self.rows)
        found, corners = cv2.findChessboardCornersSB(small, shape)
        if not found:  # the older method copes better with a fisheye's curves
            flags = cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_NORMALIZE_IMAGE | cv2.CALIB_CB_FAST_CHECK
            found, corners = cv2.findChessboardCorners(small, shape, flags=flags)
        if not found:
            return None
        corners = ((corners + 0.5) * np.divide(grey.shape, small.shape)[::-1] - 0.5).astype(np.float32)
        grid = corners.reshape(self.rows, self.columns, 2)
        square_px = min(np.linalg.norm(np.diff(grid, axis=axis), axis=2).min() for axis in (0, 1))
        reach = int(np.clip(0.35 * square_px, 2, 15))
        until = (cv2.TERM_CRITERIA_EPS | cv2.TERM_CRITERIA_MAX_ITER, 40, 0.005)
        return cv2.cornerSubPix(grey, corners, (reach, reach), (-1, -1), until).reshape(-1, 2).astype(float)

    def write(self, path: Path) -> None:
        if path.suffix.lower() not in (".pdf", ".png"):
            raise InputError(f"{path}: the name must end in .pdf or .png.")
        width, height, margin = (round(mm * DPI / 25.4) for mm in (*PAGE_MM, MARGIN_MM))
        side = min((width - 2 * margin) // (self.columns + 1), (height - 2 * margin) // (self.rows + 1))
        left, top = (width - side * (self.columns + 1)) // 2, (height - side * (self.rows + 1)) // 2
        page = Image.new("1", (width, height), 1)
        for row, column in np.ndindex(self.rows + 1, self.columns + 1):
            x, y = left + column * side, top + row * side
            ImageDraw.Draw(page).rectangle((x, y, x + side - 1, y + side - 1), (row + column) % 2)
        with replacing(path) as draft:
            page.save(draft, dpi=(DPI, DPI), resolution=DPI)
