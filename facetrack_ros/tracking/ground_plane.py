"""A camera's height and tilt, from people who stand or sit in its view, taken to be of usual stature."""

import dataclasses
import math

import numpy as np

from facetrack_ros.bodies import joints
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.guesses import guessed_pose, pose_above_origin
from facetrack_ros.geometry.upright import UprightPicture
from facetrack_ros.observations import BodyView
from facetrack_ros.tracking.posture_evidence import Stance
from facetrack_ros.tracking.sensors import stock_poses as stock
from facetrack_ros.tracking.sensors.pose_fit import GOOD_MISFIT, Rays

PITCHES = np.radians(np.arange(-15, 66, 2.5))
HEIGHTS_M = np.geomspace(0.3, 4.5, 70)
AIMED_AT_M, AIMED_FROM_M = 1.0, 3.5  # whoever puts up a camera points it at the people in the room
CELLS = 12  # across the picture. Someone who stays in one place is one witness, however long they stay
SAMPLES_A_CELL, FORGETS_AFTER_S = 3, 60.0
SIZE_ERROR, HEIGHT_ERROR_M = 0.05, 0.05
STRAY = 0.01  # the chance that a witness is a child, or stands on something
PROPORTIONS_TRUST = 0.5
WHOLE, UPRIGHT_SLOPE = 0.45, 0.6
NEWS_PITCH, NEWS_HEIGHT = math.radians(1.0), 0.03

_LEVEL = pose_above_origin(0, 0)
_TILTS = np.array([pose_above_origin(0, pitch).matrix @ _LEVEL.matrix.T for pitch in PITCHES])
_UPRIGHT = np.isin(stock.STANCES, (Stance.STANDING.value, Stance.SITTING.value))
_POSES = stock.POINTS[_UPRIGHT]
_CROWDING = np.log(np.bincount(stock.STANCES)[stock.STANCES[_UPRIGHT]])


def _usual_mountings() -> Array:
    aimed = np.arctan2(HEIGHTS_M - AIMED_AT_M, AIMED_FROM_M)
    spread = np.radians(6) + 0.25 * np.abs(aimed)
    off = (PITCHES[:, None] - aimed) / spread
    return -3 * np.log1p(off**2 / 5) - np.log(spread) - 0.5 * (np.log(HEIGHTS_M / 1.6) / 0.6) ** 2


class FloorEstimate:
    def __init__(self) -> None:
        self.pose: Pose | None = None  # until someone has been seen whole
        self._start_afresh(0.0)

    def turn_to(self, roll: float) -> None:
        if roll != self._roll:
            self._start_afresh(roll)
            self.pose = guessed_pose(roll=roll)

    def _start_afresh(self, roll: float) -> None:
        self._roll, self._level = roll, pose_above_origin(0, 0, roll)
        self._mounting = (math.inf, math.inf)
        self._spread = np.diag([0.5, 0.0]) ** 2  # the covariance of height and pitch
        self._witnesses: dict[tuple[int, int], tuple[float, int, Array]] = {}  # by the cell of their feet

    def error_m(self, range_m: float) -> float:
        """Of the floor's height there. It is least where people have stood."""
        lever = np.array([1.0, -range_m])
        return math.sqrt(max(lever @ self._spread @ lever, 0.0))

    def observe(self, view: BodyView) -> None:
        """`view` shows a person who is not known to be down."""
        level = dataclasses.replace(view, camera=dataclasses.replace(view.camera, pose=self._level))
        rays = Rays.of(level)
        if rays.weights[[stock.HEAD, *stock.HIPS, stock.KNEES, stock.ANKLES]].min() < WHOLE:
            return
        trunk = view.pixels[joints.SHOULDERS].mean(axis=0) - view.pixels[joints.HIPS].mean(axis=0)
        across, up = self._level.matrix[1:, :2] @ trunk
        if abs(across) > UPRIGHT_SLOPE * up:
            return
        picture = UprightPicture(level.camera)
        feet = picture.from_camera(view.pixels[-2:].mean(axis=0)) * CELLS / picture.width
        cell = (int(feet[0] / 2), int(feet[1] * 2))
        since, count, known = self._witnesses.get(cell, (-math.inf, 0, np.zeros(())))
        if count >= SAMPLES_A_CELL and view.time - since < FORGETS_AFTER_S:
            return
        if (testimony := _testimony(rays)) is not None:
            count = min(count + 1, SAMPLES_A_CELL)
            self._witnesses[cell] = (view.time, count, known + (testimony - known) / count)
            self._estimate()

    def _estimate(self) -> None:
        total = sum(each for _, _, each in self._witnesses.values())
        # The model's errors are much the same from place to place.
        belief = _usual_mountings() + total / len(self._witnesses) ** 0.4
        chances = np.exp(belief - belief.max())
        chances /= chances.sum()
        pitch, log_height = (
            float(chances.sum(axis=1) @ PITCHES),
            float(chances.sum(axis=0) @ np.log(HEIGHTS_M)),
        )
        grid = np.stack(np.meshgrid(HEIGHTS_M, PITCHES)).reshape(2, -1)
        self._spread = np.cov(grid, aweights=chances.ravel(), ddof=0)
        if abs(pitch - self._mounting[0]) > NEWS_PITCH or abs(log_height - self._mounting[1]) > NEWS_HEIGHT:
            self._mounting = pitch, log_height
            self.pose = pose_above_origin(math.exp(log_height), pitch, self._roll)


def _testimony(rays: Rays) -> Array | None:
    """The log likelihood of each pitch and height. None if the body is neither standing nor seated."""
    fits = [Rays(rays.directions @ tilt.T, rays.weights).misfits(_POSES) for tilt in _TILTS]
    costs, heights_m = np.array([cost for cost, _ in fits]), np.array([-offset[:, 2] for _, offset in fits])
    if not costs.min() < GOOD_MISFIT * rays.weights.sum():
        return None
    costs = costs + _CROWDING
    # A body's proportions hint at the angle that it is seen from, but people differ.
    costs -= (1 - PROPORTIONS_TRUST) * costs.min(axis=1, keepdims=True)
    best = np.argsort(costs, axis=1)[:, :8]
    costs, heights_m = (np.take_along_axis(each, best, axis=1)[..., None] for each in (costs, heights_m))
    off = (heights_m * human.USUAL_STATURE_M - HEIGHTS_M) / np.hypot(SIZE_ERROR * HEIGHTS_M, HEIGHT_ERROR_M)
    likelihoods = np.exp(costs.min() - costs - off**2 / 2).sum(axis=1)
    return np.log(likelihoods / max(likelihoods.max(), 1e-12) + STRAY)
