"""Where one person's body is, as one camera sees it: from joints, or else from the outline."""

import dataclasses
import math
import statistics
from collections import deque

import numpy as np

from facetrack_ros import human
from facetrack_ros.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import BodyView
from facetrack_ros.tracking.aiming import UP
from facetrack_ros.tracking.one_view import stock_poses as stock
from facetrack_ros.tracking.one_view.bearing import Top
from facetrack_ros.tracking.one_view.fitting import POOR_MISFIT, Fit, Prior, fit_pose
from facetrack_ros.tracking.one_view.outlines import Outline
from facetrack_ros.tracking.stance import Stance

CROWN_M = 0.12
STATURE_SAMPLES, MEASURED_AFTER = 15, 5
ANY_STATURE, ADULT_STATURE, OWN_STATURE = 0.3, 0.09, 0.05  # errors, as shares
ADULT_M = 1.4
RANGE_ERROR = 0.06
CRAWL_MPS = 0.2
TOWARD_MPS, AWAY_MPS, AWAY_M = 2.5, 1.0, 1.0  # how the range may change on the outline's word alone
HALF_DEPTH_M = 0.2
FARTHEST_M = 8.0


class Body:
    def __init__(self, camera: Camera, extent: Array, room: Room) -> None:
        self.camera, self._room = camera, None if room.is_rough else room
        self.extent = extent  # points that bound it in the picture
        self.place: Array = extent.mean(axis=0)[:2]  # of the hips
        self.up: Array = UP  # from the hips toward the head
        self._crown: Array = extent[extent[:, 2].argmax()]
        self.head: Array = self._crown
        self._statures: deque[float] = deque(maxlen=STATURE_SAMPLES)
        self._stood: Array | None = None  # where they last stood, or plainly sat or crouched

    @property
    def stature_m(self) -> float:
        return statistics.median(self._statures) if self._statures else human.USUAL_STATURE_M

    @property
    def range_m(self) -> float:
        return self._range_of(self.place)

    @property
    def top(self) -> Top:
        camera_m, range_m = float(self.camera.pose.position[2]), max(self._range_of(self._crown), 0.05)
        return Top(camera_m, (float(self._crown[2]) - camera_m) / range_m, range_m, self.stature_m)

    @property
    def stood_at(self) -> Array:
        return self.place if self._stood is None else self._stood

    def box_in(self, camera: Camera, reach_m: float, also: Fit | None = None) -> Array:
        """The least and the greatest pixel."""
        extent = self.extent if also is None else np.vstack([self.extent, also.points])
        pixels, valid = camera.lens.project(camera.to_optical(extent))
        if not valid.any():
            return np.full((2, 2), -1e4)
        reach_px = reach_m * camera.lens.fx / max(math.dist(extent.mean(axis=0), camera.pose.position), 0.5)
        return np.array([pixels[valid].min(axis=0) - reach_px, pixels[valid].max(axis=0) + reach_px])

    def explain(self, view: BodyView, floor_error_m: float, walked_m: float, is_down: bool) -> Fit | None:
        """The pose that this body would be in, having walked that far unseen. None if it cannot be theirs."""
        prior = Prior(
            self.stature_m, OWN_STATURE if self._statures else ADULT_STATURE, floor_error_m, room=self._room
        )
        if self._stood is not None:
            range_m = math.dist(self._stood, view.camera.pose.position[:2])
            prior = dataclasses.replace(
                prior, range_m=range_m, range_error_m=RANGE_ERROR * range_m + walked_m
            )
        fit = fit_pose(view, prior)
        grown_up = fit is not None and fit.shows_stature and fit.stature_m > ADULT_M + 0.15
        if (
            len(self._statures) < MEASURED_AFTER
            and not (is_down or grown_up)
            and view.scores[-2:].min() > 0.3
        ):
            loose = fit_pose(view, Prior(self.stature_m, ANY_STATURE))
            # From the front, a grown-up on a seat is much like a child who stands.
            seated = fit is not None and fit.chances[Stance.SITTING] > 0.5
            to_beat = fit.misfit - 0.15 if fit and seated else math.inf
            if loose and loose.shows_stature and loose.stature_m < ADULT_M and loose.misfit < to_beat:
                return loose
        return fit if fit and fit.misfit < POOR_MISFIT else None

    def take_fit(self, fit: Fit, moving_s: float) -> None:
        """`moving_s` is for how long the body has just been seen to move."""
        if fit.shows_stature:
            # Of a grown-up, the usual stature says as much as a measurement from far off.
            share = 1.0 if fit.stature_m < ADULT_M else 0.65
            self._statures.append(human.USUAL_STATURE_M * (fit.stature_m / human.USUAL_STATURE_M) ** share)
        self.up, self.head = fit.head - fit.hips + 0.25 * UP, fit.head
        figure = fit.figure
        self.extent = np.vstack([fit.points, figure.joints[figure.confidence > 0.2], fit.head + CROWN_M * UP])
        self.place = self.place + (1.0 if self._stood is None else fit.trust) * (fit.hips[:2] - self.place)
        highest = np.vstack([fit.head, fit.points[stock.SHOULDERS + stock.HIPS]])
        self._crown = highest[highest[:, 2].argmax()] + CROWN_M * UP
        seated = fit.shows_legs and max(fit.chances[Stance.SITTING], fit.chances[Stance.CROUCHED]) > 0.6
        if self._stood is None or fit.stance is Stance.STANDING or seated:
            self._stood = self.place
        else:  # a doubtful pose must not carry its own support off with it
            stood_m, step_m = self._range_of(self._stood), CRAWL_MPS * moving_s
            self._stood = self._at(
                self.place, float(np.clip(self.range_m, stood_m - step_m, stood_m + step_m))
            )

    def widen_to(self, outline: Outline) -> None:
        self.extent = np.vstack([self.extent[: len(stock.THICKNESS)], outline.points_at(self.range_m)])

    def take_outline(self, outline: Outline, elapsed_s: float, is_low: bool) -> None:
        """Its lowest point is taken to touch the floor, if that place is within the body's reach."""
        wanted_m, range_m = min(outline.floor_range_m + HALF_DEPTH_M, FARTHEST_M), self.range_m
        within_reach = self._stood is None or wanted_m < self._range_of(self._stood) + AWAY_M
        if wanted_m < range_m or (within_reach and not outline.is_cut_below):
            range_m += float(np.clip(wanted_m - range_m, -TOWARD_MPS * elapsed_s, AWAY_MPS * elapsed_s))
        self.extent = outline.points_at(range_m)
        self.place = self._at(self.extent.mean(axis=0), range_m)
        # After a fall toward the lens, the top of the outline is the feet, back where they stood.
        top_range_m = max(range_m, self._range_of(self.stood_at)) if is_low else range_m
        self._crown = np.array([*self._at(self.place, top_range_m), outline.heights_m(top_range_m)[1]])
        self.head = np.array([*self.place, self._crown[2]])

    def reach_up_to(self, ray: Array) -> None:
        """A face shows in that direction, whatever the outline has lost."""
        height_m = self.camera.pose.position[2] + ray[2] / max(math.hypot(*ray[:2]), 0.2) * self._range_of(
            self._crown
        )
        self._crown = np.array([*self._crown[:2], max(self._crown[2], height_m + CROWN_M)])

    def reaches_floor(self, outline: Outline) -> bool:
        """If not, what shows lies on something, or behind it."""
        nearest_m = min(self.range_m, math.inf if self._stood is None else self._range_of(self._stood))
        return outline.heights_m(nearest_m + 0.3)[0] < 0.12

    def shift(self, step: Array) -> None:
        self.head = self.head + step
        self.extent, self._crown, self.place = self.extent + step, self._crown + step, self.place + step[:2]
        self._stood = None if self._stood is None else self._stood + step[:2]

    def recalibrate(self, camera: Camera, head: Array) -> Array:
        """Keep everything where it is in the picture, and return where that puts `head`."""
        before, turn = self.camera.pose.position, camera.pose.matrix @ self.camera.pose.matrix.T

        def moved(points: Array) -> Array:
            return (points - before) @ turn.T + camera.pose.position

        self.place = moved(np.array([*self.place, self._crown[2] / 2]))[:2]
        self.camera, self.up = camera, turn @ self.up
        self.extent, self._crown, self.head = moved(self.extent), moved(self._crown), moved(self.head)
        if self._stood is not None:
            ray = moved(np.array([*self._stood, 0.0])) - camera.pose.position
            down = min(float(ray[2]), -0.5 * camera.pose.position[2])
            self._stood = camera.pose.position[:2] - ray[:2] * camera.pose.position[2] / min(down, -1e-3)
        self._statures.clear()
        return moved(head)

    def _range_of(self, place: Array) -> float:
        return math.dist(place[:2], self.camera.pose.position[:2])

    def _at(self, toward: Array, range_m: float) -> Array:
        origin = self.camera.pose.position[:2]
        return origin + (toward[:2] - origin) * range_m / max(self._range_of(toward), 0.05)
