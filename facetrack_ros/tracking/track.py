"""Everything known about one person whom the fixed cameras hold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from facetrack_ros import human
from facetrack_ros.arrays import Array
from facetrack_ros.bodies.figure import Figure
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import Blob, EventKind, Occupancy, Skeleton, Target
from facetrack_ros.tracking import doorways
from facetrack_ros.tracking.bearing import Bearing
from facetrack_ros.tracking.clothing import Clothing
from facetrack_ros.tracking.face_geometry import Sighting
from facetrack_ros.tracking.head_filter import FACING, HeadFilter, head_error_m
from facetrack_ros.tracking.head_fix import FRAGMENT_SUPPORT, Expectation, HeadFix
from facetrack_ros.tracking.lifecycle import Lifecycle, Signs
from facetrack_ros.tracking.motion import SETTLED_S, Motion
from facetrack_ros.tracking.personhood import FULL_SUPPORT, Personhood
from facetrack_ros.tracking.posture import PostureMachine
from facetrack_ros.tracking.settings import TrackerSettings
from facetrack_ros.tracking.stance import Context, Stance
from facetrack_ros.tracking.stature import Stature
from facetrack_ros.tracking.visibility import Visibility

FAINTEST_SUPPORT = 0.02
FACE_LASTS_S = 1.6  # faces and joints are looked for only now and then
WALKERS_JOINTS_LAST_S, JOINTS_LAST_S = 0.5, 6.0
JOINTS_ERROR_M = 0.08
UNSEEN_M2_PER_S, WIDEST_M2 = 0.01, 1.0
OWN_BLOB_M = 0.6  # a blob farther than this from every bone is something else
ECHOES, ECHO_M, FAINT_ECHO_M = 2, 0.45, 0.8
MOMENT_S, OUTAGE_S = 0.5, 1.0


@dataclass(frozen=True)
class Evidence:
    """What one instant holds for one track."""

    time: float
    occupancy: Occupancy | None
    blob_index: int | None
    faces: Sequence[Sequence[Sighting]]  # camera by camera
    figure: Figure | None
    has_model: bool
    crowded: bool  # someone else is against this person's body
    tending: bool  # beside someone fallen
    head_is_covered: bool = True  # two cameras see where the head is going


class Track:
    def __init__(
        self,
        id: int,
        time: float,
        head: Array,
        room: Room,
        settings: TrackerSettings,
        rng: np.random.Generator,
    ) -> None:
        self.id, self.time, self._room = id, time, room
        self.filter = HeadFilter(head, settings.particles, rng)
        self.life, self.posture, self.personhood = Lifecycle(), PostureMachine(), Personhood()
        self.clothing, self.stature, self.head_fix = Clothing(), Stature(), HeadFix()
        self._bearing, self._motion = Bearing(), Motion()
        self.contacts = 0
        self.born_at, self.birthplace = time, head.copy()
        self.face_at = self.blob_at = self.figure_at = self.missed_at = -math.inf
        self.centre: Array = head[:2].copy()
        self.blob: Blob | None = None  # the latest that was this person's
        self.figure: Figure | None = None  # likewise
        self.missed_looks = 0  # in a row
        self.echo_of: Track | None = None  # whom the last `echoes` of them found instead
        self.echoes = 0
        self.visibility = Visibility()
        self._head_at_figure: Array = head.copy()
        self._error_m = JOINTS_ERROR_M
        self._placed_height_m = float(head[2])  # unlike the head, it does not sink on while nobody is seen

    @property
    def head(self) -> Array:
        return self.filter.state[:3]

    @property
    def velocity(self) -> Array:
        return self._motion.velocity

    @property
    def speed_mps(self) -> float:
        return self._motion.speed_mps

    @property
    def has_blob(self) -> bool:
        return self.blob_at == self.time

    @property
    def sensed_at(self) -> float:
        return max(self.blob_at, self.face_at, self.figure_at)

    @property
    def resting(self) -> bool:
        """Standing still, seated, lying or low down: someone who stays where they were last seen."""
        return self._motion.is_settled or self.is_low

    @property
    def is_low(self) -> bool:
        return self.posture.is_down or self._is_head_low

    @property
    def _is_head_low(self) -> bool:
        return bool(self.head[2] < human.HEAD_SEATED * self.stature.metres)

    @property
    def present_figure(self) -> Figure | None:
        """The last joints, moved along with the head, unless they no longer describe this body."""
        moved = self.head - self._head_at_figure
        if self.figure is None or self.time - self.figure_at > JOINTS_LAST_S or abs(moved[2]) > 0.2:
            return None
        return self.figure.shifted(moved * (1, 1, 0), self.figure.time)

    def update(self, evidence: Evidence, settings: TrackerSettings) -> list[EventKind]:
        elapsed_s, self.time = max(evidence.time - self.time, 1e-3), evidence.time
        blob, figure = self._own_blob(evidence), evidence.figure
        self._move(elapsed_s, evidence, blob, settings)
        context = self._context(settings)
        if evidence.faces:
            self.face_at = self.time
        if figure is not None:
            self.figure, self.figure_at, self._head_at_figure = figure, self.time, self.head.copy()
            self.missed_looks = self.echoes = 0
            self.personhood.note_look(figure, blob is not None)
            self.stature.learn_figure(figure)
            context = self._context(settings)
            self._bearing.note_figure(figure, self.head, context)
        self.personhood.note(elapsed_s, blob, bool(evidence.faces))
        seen = self._how_well_seen(blob)
        watched = self.visibility.is_watched(evidence.occupancy, self.resting)
        events = [self._judge_posture(elapsed_s, evidence, blob, watched, context, settings)]
        events.append(self._live(elapsed_s, evidence, seen, watched, settings))
        return [event for event in events if event]

    def note_missed_look(self, time: float, found: "Track | None") -> None:
        """`found` is whoever was seen instead."""
        self.echoes, self.echo_of = (self.echoes * (found is self.echo_of) + 1) * (found is not None), found
        self.missed_looks, self.missed_at = self.missed_looks + 1, time
        self.personhood.note_look(None)

    def is_echo_of(self, other: "Track") -> bool:
        """Whether this track lies on another's body, so that looks at it find only them."""
        if self.echo_of is not other or self.echoes < ECHOES or (self.posture.is_down and self._is_head_low):
            return False
        head = self.head if self.figure is None else np.array([*self.head[:2], self._head_at_figure[2]])
        faint = not self.has_blob or (self.blob is not None and self.blob.support < 2 * FULL_SUPPORT)
        reach_m = FAINT_ECHO_M if faint and self.echoes > ECHOES and not self.resting else ECHO_M
        return math.dist(head, other.head) < reach_m

    def inherit(self, other: "Track") -> None:
        """Become the person that another track held."""
        self.id, self.posture, self.contacts = other.id, other.posture, other.contacts + 1
        self.life.succeed(other.life)
        if other.stature.is_known:
            self.stature = other.stature
        if math.dist(other.head[:2], other.birthplace[:2]) > 0.5:  # else it may have learnt a ghost's colours
            self.clothing = other.clothing

    def _own_blob(self, evidence: Evidence) -> Blob | None:
        if evidence.occupancy is None or evidence.blob_index is None:
            return None
        blob = evidence.occupancy.blobs[evidence.blob_index]
        figure = evidence.figure
        return (
            None if figure and figure.distance_m(blob.centre) > max(OWN_BLOB_M, blob.length_m / 2) else blob
        )

    def _context(self, settings: TrackerSettings) -> Context:
        in_rest_zone = any(zone.contains(*self.centre) for zone in self._room.rest_zones)
        return Context(self.stature.metres, in_rest_zone, settings.furniture_height_m)

    def _place(self, elapsed_s: float, evidence: Evidence, blob: Blob | None) -> Array | None:
        if evidence.figure is not None:
            return self.head_fix.compare(evidence.figure, blob)
        if blob is None or evidence.occupancy is None:
            return None
        settled = self.life.is_person and self._motion.is_settled
        expected = Expectation(
            self.head,
            self.velocity,
            elapsed_s,
            self.stature.metres,
            settled,
            self.posture.is_down,
            evidence.crowded,
            evidence.has_model,
            in_view=self.time - self.blob_at < MOMENT_S,
            findable=evidence.has_model and self.missed_looks < 4,
            leaving=doorways.is_leaving(
                self._room, self.head, self.velocity, elapsed_s, evidence.head_is_covered
            ),
        )
        if (self.life.is_person or self.figure is not None) and self.is_low:
            return self.head_fix.while_low(blob, evidence.occupancy, expected)
        return self.head_fix.while_up(self.time, blob, expected)

    def _move(
        self, elapsed_s: float, evidence: Evidence, blob: Blob | None, settings: TrackerSettings
    ) -> None:
        before, occupancy, figure = self.head.copy(), evidence.occupancy, evidence.figure
        place = self._place(elapsed_s, evidence, blob)
        if occupancy is not None and blob is not None and place is blob.head:
            voxels = occupancy.voxels.compress(occupancy.owners == evidence.blob_index, axis=0)
            self.filter.follow_foreground(elapsed_s, self.velocity, blob, voxels, occupancy, settings)
            self._error_m = head_error_m(blob)
        elif place is not None:
            self._error_m = JOINTS_ERROR_M
            self.filter.follow_place(elapsed_s, self.velocity, place, JOINTS_ERROR_M / 2)
        else:
            in_view = blob is not None and blob.support > FRAGMENT_SUPPORT
            self._sink_through_door()
            self._motion.coast(elapsed_s, self.head[2], in_view, self.is_low)
            self.filter.coast(elapsed_s, self.velocity, spreads=not self.resting or bool(evidence.faces))
        if figure is not None and figure.facing is not None:
            self.filter.follow_facing(figure.facing)
        self.filter.follow_faces(self.time, elapsed_s, self.velocity, evidence.faces, settings)

        if place is not None:
            self._placed_height_m = float(self.head[2])
            is_correction = bool(figure and blob and place is not blob.head)
            self._motion.follow(self.time, elapsed_s, self.head - before, is_correction)
            plainly_seen = self.personhood.plain_s > SETTLED_S or self.figure is not None
            self._motion.settle(self.posture.posture == "standing", plainly_seen)
            if self.speed_mps > human.WALKING_MPS:
                self.stature.learn_walking(elapsed_s, float(self.head[2]))
        if occupancy is not None and blob is not None:
            self._take(blob, occupancy.cameras, elapsed_s, is_whole=place is not None)
        if figure is not None and (blob is None or place is not blob.head):
            self.centre = figure.centre[:2]
        elif blob is not None and place is blob.head:
            self.centre = blob.centre[:2]
        else:
            self.centre = self.centre + (self.head - before)[:2]

    def _sink_through_door(self) -> None:
        """Whoever went down in a doorway, and was never seen on the floor there, lies beyond it."""
        hidden = self.visibility.is_concealed and self.time - self.sensed_at > MOMENT_S
        was_up = self._placed_height_m > human.HEAD_FLAT / 2 * self.stature.metres
        if hidden and self.posture.is_on_floor and was_up:
            self.filter.shift(doorways.step_outside(self._room, self.head))

    def _take(self, blob: Blob, cameras: Sequence[str], elapsed_s: float, is_whole: bool) -> None:
        self.contacts += int(0.7 < self.time - self.sensed_at < math.inf)
        self.blob, self.blob_at = blob, self.time
        self.visibility.note_blob(blob, cameras)
        if is_whole:
            self.clothing.learn(cameras, blob.colours, min(max(elapsed_s, 0.03), 0.5))

    def _how_well_seen(self, blob: Blob | None) -> float:
        joints_last_s = FACE_LASTS_S if self.resting else WALKERS_JOINTS_LAST_S
        if self.time - self.face_at < FACE_LASTS_S or self.time - self.figure_at < joints_last_s:
            return 1.0
        return min(blob.support / FULL_SUPPORT, 1.0) if blob and blob.support > FAINTEST_SUPPORT else 0.0

    def _judge_posture(
        self,
        elapsed_s: float,
        evidence: Evidence,
        blob: Blob | None,
        watched: bool,
        context: Context,
        settings: TrackerSettings,
    ) -> EventKind | None:
        plain = blob is not None and blob.support > 2 * FAINTEST_SUPPORT
        stance = None
        if plain or evidence.figure is not None or evidence.faces:
            stance = self._bearing.seen(self.time, self.head, blob if plain else None, context)
        elif watched:
            stance = self._bearing.unseen(self.head, context)
        outage = not watched or elapsed_s > OUTAGE_S
        self.visibility.judge_cover(blob, stance, self.posture, outage, evidence.crowded)
        if not self.life.is_person:
            return None
        if stance is Stance.SLUMPED and evidence.tending and not self.posture.is_down:
            stance = Stance.CROUCHED  # a helper may well sit down on the floor
        busy = self._bearing.is_busy(self.head) or evidence.tending
        return self.posture.update(min(elapsed_s, OUTAGE_S), stance, busy, settings)

    def _live(
        self, elapsed_s: float, evidence: Evidence, seen: float, watched: bool, settings: TrackerSettings
    ) -> EventKind | None:
        signs = Signs(
            seen,
            recognised=bool(evidence.faces) or evidence.figure is not None,
            watched=watched,
            mobile=self.speed_mps > human.STILL_MPS,
            resting=self.resting,
            fallen=self.posture.is_fallen,
            in_exit=doorways.is_way_out(self._room, self.head),
            by_exit=doorways.may_be_way_out(self._room, self.head),
        )
        may_be_in_bed = not self._room.rest_zones or self._context(settings).in_rest_zone
        patience = self.visibility.patience(self.posture, may_be_in_bed, settings.lost_after_s)
        return self.life.update(min(elapsed_s, OUTAGE_S), signs, patience)

    def as_target(self) -> Target:
        # Errors of shape and calibration repeat from frame to frame, so no filter averages them away.
        variance = (0.4 * self._error_m) ** 2 + min(UNSEEN_M2_PER_S * self.life.unseen_s, WIDEST_M2)
        length_m = self.blob.length_m if self.blob else 0.0
        if self.posture.is_down:  # the part that shows may be small
            length_m = max(length_m, self.stature.metres)
        return Target(
            id=self.id,
            position=self.head.copy(),
            yaw=float(self.filter.state[FACING]),
            velocity=self.velocity.copy(),
            covariance=self.filter.covariance[:3, :3] + np.eye(3) * variance,
            yaw_variance=float(self.filter.covariance[FACING, FACING]),
            reliability=self.life.reliability,
            reliable=self.life.is_reported,
            body_centre=self.centre.copy(),
            body_radius_m=float(np.clip(0.6 * length_m, 0.35, 1.15)),
            posture=self.posture.posture,
            mobile=self.speed_mps > human.STILL_MPS,
            contacts=self.contacts,
        )

    def as_skeleton(self) -> Skeleton | None:
        figure = self.present_figure
        if figure is None or not self.life.is_reported:
            return None
        confidence = figure.confidence * figure.placed
        joints = np.where(figure.placed[:, None], figure.joints, 0.0)
        return Skeleton(self.id, self.figure_at, joints, confidence, self.stature.metres)
