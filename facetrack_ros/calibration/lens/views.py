"""The different views of a board, out of many pictures, and how much of the picture they cover."""

import cv2
import numpy as np

from facetrack_ros.calibration.lens.board import Board
from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError

NEW_VIEW_SHARE = 0.02  # of the diagonal, by which a view differs from all before it
MOST_VIEWS = 40
PARTS = ("top left", "top", "top right", "left", "middle", "right", "bottom left", "bottom", "bottom right")
PART_PX, COVERED_SHARE = 32, 0.2


class BoardViews:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.size = (0, 0)
        self.tried = 0
        self.corners: list[Array] = []

    def add(self, image: Array, origin: str) -> bool:
        """Whether the picture gave a new view."""
        size = (image.shape[1], image.shape[0])
        if self.tried and size != self.size:
            raise InputError(
                f"{origin} is {size[0]}x{size[1]}, but those before it are {self.size[0]}x{self.size[1]}. "
                "Give pictures from one camera, at one resolution, and all the same way up."
            )
        self.size, self.tried = size, self.tried + 1
        corners = self.board.find(image)
        if corners is None or any(self._apart(corners, other) < NEW_VIEW_SHARE for other in self.corners):
            return False
        self.corners.append(corners)
        return True

    def most_varied(self) -> list[Array]:
        """A fit slows steeply with each view, and gains nothing from one that is much like another."""
        chosen, nearest = [], np.full(len(self.corners), np.inf)
        for _ in range(min(len(self.corners), MOST_VIEWS)):
            chosen.append(self.corners[int(nearest.argmax())])
            nearest = np.minimum(nearest, [self._apart(chosen[-1], each) for each in self.corners])
        return chosen

    def uncovered(self) -> list[str]:
        """The ninths of the picture that the board has hardly been in."""
        covered = np.zeros((3 * PART_PX, 3 * PART_PX), np.uint8)
        for corners in self.corners:
            cv2.fillConvexPoly(
                covered, cv2.convexHull((corners / self.size * len(covered)).astype(np.int32)), 1
            )
        shares = covered.reshape(3, PART_PX, 3, PART_PX).mean(axis=(1, 3)).ravel()
        return [part for part, share in zip(PARTS, shares, strict=True) if share < COVERED_SHARE]

    def _apart(self, first: Array, second: Array) -> float:
        """A board looks the same after half a turn, so its corners may be listed from either end."""
        moved_px = min(np.linalg.norm(first - each, axis=1).mean() for each in (second, second[::-1]))
        return float(moved_px / np.hypot(*self.size))
