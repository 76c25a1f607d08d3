"""One person whom a single camera holds."""

import math
from dataclasses import dataclass

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.bodies.outfit import Outfit
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import EventKind, Skeleton, Target
from facetrack_ros.tracking import doorways
from facetrack_ros.tracking.lifecycle import Lifecycle, Patience, Signs
from facetrack_ros.tracking.moving.fix import Fix
from facetrack_ros.tracking.moving.person import REMEMBERED_S, SHOWN_S
from facetrack_ros.tracking.one_view.bearing import Ground, LoneBearing
from facetrack_ros.tracking.one_view.body import CROWN_M, Body
from facetrack_ros.tracking.one_view.fitting import Fit
from facetrack_ros.tracking.one_view.head import Head
from facetrack_ros.tracking.one_view.outlines import Outline
from facetrack_ros.tracking.one_view.proof import Proof
from facetrack_ros.tracking.posture import PostureMachine
from facetrack_ros.tracking.settings import TrackerSettings
from facetrack_ros.tracking.stance import Stance
from facetrack_ros.tracking.visibility import CANDIDATE_S, EXIT_S, FALLEN_KEPT_S, SLEEPER_KEPT_S

STIR_M, SETTLED_S = 0.1, 1.5
MOMENT_S, JOINTS_LAST_S = 0.3, 1.5
MISSES_TO_BE_UNSEEN = 3
HEADLESS = 0.22  # of the stature: an outline that ends lower than this under the joints has lost the trunk
SMALLEST_M2 = 0.12  # a smaller outline is a scrap, and says nothing of the body's height
FAINT_TRUST = 0.25  # fainter joints, with no outline to back them, do not show a drop
EDGE_M, LINGERS_S = 0.15, 0.6


@dataclass(frozen=True)
class Glimpse:
    """What one instant holds for one person."""

    time: float
    fit: Fit | None = None
    outline: Outline | None = None
    face: Fix | None = None
    crowded: bool = False  # someone else is part of the outline
    camera_works: bool = True
    floor_is_known: bool = True


class LonePerson:
    def __init__(self, id: int, time: float, camera: Camera, extent: Array, room: Room) -> None:
        self.id, self.time, self._room = id, time, room
        self.life, self.posture, self.proof = Lifecycle(), PostureMachine(), Proof()
        self.body, self.bearing = Body(camera, extent, room), LoneBearing()
        self.head = Head(time, np.array([*self.body.place, extent[:, 2].max() - CROWN_M]))
        self.outfit, self.contacts = Outfit(), 0
        self.born_at, self.birthplace = time, self.body.place
        self.fit: Fit | None = None  # the latest
        self.outline: Outline | None = None  # of this instant
        self.fit_at = self.face_at = self.sensed_at = self.looked_at = -math.inf
        self.stirred_at = time
        self.missed_looks = 0  # in a row
        self._outlines_hold = 1.0  # how often the outline has been whole, when joints could tell
        self._still_box: Array | None = None
        self._still_head: Array = np.full(3, math.inf)

    @property
    def is_in_view(self) -> bool:
        return bool(self.body.camera.project(self.body.extent)[1].mean() > 0.25)

    @property
    def is_low(self) -> bool:
        return self.posture.is_down or self.bearing.has_collapsed

    def see_through(self, camera: Camera) -> None:
        if not camera.moving and camera.pose != self.body.camera.pose:
            self.head.shift(self.body.recalibrate(camera, self.head.position) - self.head.position)
            self.bearing.forget_path()
        self.body.camera = camera

    def update(self, glimpse: Glimpse, settings: TrackerSettings) -> list[EventKind]:
        elapsed_s, self.time = min(max(glimpse.time - self.time, 1e-3), 1.0), glimpse.time
        self.outline = glimpse.outline
        placed = glimpse.fit is not None
        if glimpse.fit is not None:
            self._take_fit(glimpse.fit)
        if glimpse.outline is not None:
            placed |= self._take_outline(glimpse.outline, elapsed_s, glimpse.crowded)
        if glimpse.face is not None:
            self._take_face(glimpse.face)
            if placed and glimpse.fit is None:
                self.body.reach_up_to(glimpse.face.ray)
        if glimpse.fit is not None:
            self.bearing.note_look(self.time)
        if placed and (glimpse.outline or not glimpse.fit or glimpse.fit.trust > FAINT_TRUST):
            self.bearing.note_top(self.time, self.body.top)
        if glimpse.fit is not None:
            self.bearing.note_fit(self.time, glimpse.fit, self.body.top)
        is_up = self.life.is_person and not self.is_low
        shows = glimpse.outline and (
            not is_up or glimpse.outline.area_m2(self.body.range_m) > SMALLEST_M2 / 2
        )
        if glimpse.fit or shows or glimpse.face:
            self.sensed_at = self.time
        events = [
            self._judge_posture(elapsed_s, glimpse, placed, settings),
            self._live(elapsed_s, glimpse, settings),
        ]
        return [event for event in events if event]

    def reappear_at(self, head: Array) -> None:
        step = head - self.head.position
        self.head.shift(step)
        self.body.shift(step * (1, 1, 0))
        self.contacts += self.life.unseen_s > SHOWN_S  # so that the name is checked
        self.missed_looks = 0

    def note_missed_look(self) -> None:
        self.missed_looks += 1
        self.proof.note_miss()

    def _take_fit(self, fit: Fit) -> None:
        moving_s = min(self.time - self.fit_at, 0.5) * (self.time - self.stirred_at < 0.5)
        self.contacts += self.life.is_person and self.life.unseen_s > JOINTS_LAST_S
        self.fit, self.fit_at, self.missed_looks = fit, self.time, 0
        self.proof.note_fit(fit, self.outline is not None)
        self.body.take_fit(fit, moving_s)
        self.head.take_fit(fit)
        self.outfit.learn(fit.view.outfit, fit.trust)
        if math.dist(fit.head, self._still_head) > (2 if self.outline else 1) * STIR_M:
            self._still_head, self.stirred_at = fit.head, self.time

    def _take_outline(self, outline: Outline, elapsed_s: float, crowded: bool) -> bool:
        """Whether it had to place the body, for want of joints."""
        body = self.body
        step_px = STIR_M * outline.camera.lens.fx / max(body.range_m, 1.0)
        if self._still_box is None or np.abs(outline.box - self._still_box).max() > step_px:
            self._still_box, self.stirred_at = outline.box, self.time
        if crowded:
            return False
        if self.fit_at == self.time:
            if not outline.is_on_a_print:
                shortfall = body.top.height - outline.heights_m(body.range_m)[1] / body.stature_m
                self._outlines_hold += 0.2 * ((shortfall < HEADLESS) - self._outlines_hold)
            return False
        if self.fit is not None and (not self.missed_looks or self.stirred_at <= self.fit_at):
            if self.stirred_at > self.fit_at:
                body.widen_to(outline)
            return False
        if self.fit is not None and (
            outline.area_m2(body.range_m) < SMALLEST_M2 or self._outlines_hold < 0.5
        ):
            return False
        if self.fit is not None and outline.is_cut_aside and not self.is_low:
            # Whoever walks out of the picture leaves a leg behind, but not for long.
            if self.time - self.stirred_at < LINGERS_S:
                body.widen_to(outline)
                return False
            self.bearing.forget_path()
        body.take_outline(outline, elapsed_s, self.is_low)
        self.head.take_outline(self.time, outline.camera, body.extent, body.top.height * body.stature_m)
        return True

    def _take_face(self, face: Fix) -> None:
        self.face_at = self.time
        if self.is_low:  # the floor gives a better distance than a face on its side does
            return
        self.head.take_face(face)
        has_legs = self.fit is not None and self.fit.shows_legs and self.time - self.fit_at < MOMENT_S
        if not has_legs:
            self.body.shift((self.head.position - self.body.head) * (1, 1, 0))

    def _judge_posture(
        self, elapsed_s: float, glimpse: Glimpse, placed: bool, settings: TrackerSettings
    ) -> EventKind | None:
        if not self.life.is_person:
            return None
        joints_hold = self.fit is not None and (
            self.time - self.fit_at < MOMENT_S or not self.missed_looks or self.stirred_at <= self.fit_at
        )
        outline = None if glimpse.crowded else glimpse.outline
        in_zone = any(zone.contains(*self.body.place) for zone in self._room.rest_zones)
        reached = outline is None or self.body.reaches_floor(outline)
        ground = Ground(glimpse.floor_is_known, reached, in_zone, in_zone or not self._room.rest_zones)
        stance: Stance | None = self.bearing.stance(self.body.top if placed or joints_hold else None, ground)
        return self.posture.update(elapsed_s, stance, self.time - self.stirred_at < MOMENT_S, settings)

    def _live(self, elapsed_s: float, glimpse: Glimpse, settings: TrackerSettings) -> EventKind | None:
        moving, in_view = self.body.camera.moving, self.is_in_view
        found = (
            self.time - self.fit_at < JOINTS_LAST_S and self.missed_looks < MISSES_TO_BE_UNSEEN and in_view
        )
        seated = self.posture.posture == "sitting" or self.time - self.stirred_at > SETTLED_S
        on_floor = self.posture.is_on_floor or self.bearing.has_collapsed
        resting = on_floor or (not moving and (self.is_low or (seated and in_view)))
        lost_s = REMEMBERED_S if moving else settings.lost_after_s
        if self.posture.posture == "lying" and not moving:  # a blanket hides anyone
            lost_s = SLEEPER_KEPT_S
        elif self.posture.is_on_floor:
            lost_s = REMEMBERED_S if moving and not self.bearing.has_collapsed else FALLEN_KEPT_S
        in_exit = not self._room.is_rough and doorways.is_way_out(self._room, self.head.position)
        signs = Signs(
            float(self.sensed_at == self.time or found),
            recognised=glimpse.fit is not None or glimpse.face is not None,
            watched=glimpse.camera_works and (in_view or not on_floor),
            mobile=self.head.is_mobile,
            resting=resting,
            fallen=self.posture.is_fallen,
            in_exit=not moving and (in_exit or (self._room.fixed_cameras == 1 and self._is_at_the_edge())),
            by_exit=in_exit,
        )
        return self.life.update(elapsed_s, signs, Patience(CANDIDATE_S, SHOWN_S, EXIT_S, lost_s))

    def _is_at_the_edge(self) -> bool:
        camera = self.body.camera
        (left, _), (right, bottom) = self.body.box_in(camera, EDGE_M)
        passed_under = bottom > camera.lens.height and self.body.range_m < 1.5
        return bool(left < 0 or right > camera.lens.width or passed_under)

    def _within_walls(self, head: Array) -> Array:
        """Nearer along the line of sight, if need be."""
        origin, bounds = self.body.camera.pose.position, self._room.bounds
        points = origin + np.outer(np.linspace(1, 0.8, 6), head - origin)
        return next((each for each in points if bounds.inset_m(each[0], each[1]) > 0.1), head)

    def as_target(self) -> Target:
        position, velocity, covariance = self.head.at(self.time, self.life.unseen_s)
        if not self._room.is_rough and self.posture.posture != "standing":  # nobody sits or lies in a wall
            position = self._within_walls(position)
        yaw, yaw_variance = self.head.facing(self.time)
        return Target(
            self.id,
            position,
            yaw,
            velocity,
            covariance,
            yaw_variance,
            reliability=self.life.reliability * (1.0 if self.life.is_person else 0.3),
            reliable=self.life.is_reported,
            body_centre=self.body.place.copy(),
            body_radius_m=0.6 * self.body.stature_m if self.is_low else 0.45,
            posture=self.posture.posture,
            mobile=self.head.is_mobile,
            contacts=self.contacts,
        )

    def as_skeleton(self) -> Skeleton | None:
        if self.fit is None or self.missed_looks >= MISSES_TO_BE_UNSEEN or not self.life.is_reported:
            return None
        figure = self.fit.figure
        joints = np.where(figure.placed[:, None], figure.joints, 0.0)
        return Skeleton(self.id, self.fit_at, joints, figure.confidence * figure.placed, self.body.stature_m)
