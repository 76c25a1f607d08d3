"""Everything believed about one person, whichever cameras show them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from facetrack_ros.bodies.skeleton import Skeleton3D
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import EventKind
from facetrack_ros.tracking import doorways
from facetrack_ros.tracking.appearance import Appearance
from facetrack_ros.tracking.body_model import Body
from facetrack_ros.tracking.descent import DROPPING
from facetrack_ros.tracking.evidence import CROWN_M, UP, Evidence, Place, Shape
from facetrack_ros.tracking.existence import Existence
from facetrack_ros.tracking.fall_alarm import FallAlarm
from facetrack_ros.tracking.lifecycle import Lifecycle
from facetrack_ros.tracking.motion import FLOOR_HEAD_M, SETTLED_S, Motion
from facetrack_ros.tracking.orientation import Orientation
from facetrack_ros.tracking.particle_filter import HeadFilter
from facetrack_ros.tracking.posture import Ground, PostureModel
from facetrack_ros.tracking.posture_evidence import Context, Stance
from facetrack_ros.tracking.settings import TrackerSettings

WALK_M, GOING_DOWN_M, LYING_M = 0.22, 0.6, 0.12  # how far a head strays from its course in one second
MOMENT_S, OUTAGE_S = 0.5, 1.0
MISSES_TO_BE_UNSEEN = 3
PLAIN_SUPPORT = 0.5
TURNED = math.radians(20)


@dataclass(frozen=True)
class Surroundings:
    """What an instant holds for a track, besides its measurements."""

    detection_probability: float
    is_floor_known: bool
    would_show_upright: bool  # so that whoever vanishes here has gone down
    is_covered: bool  # against someone else's body, and one of the two is down


class Track:
    def __init__(
        self, id: int, time: float, place: Place, room: Room, particles: int, rng: np.random.Generator
    ) -> None:
        self.id, self._first_id, self.time, self._room = id, id, time, room
        self.filter, self.motion = HeadFilter(place, particles, rng), Motion()
        self.orientation = Orientation(particles, rng.spawn(1)[0])
        self.body, self.appearance = Body(time, place.head), Appearance()
        self.existence, self.life = Existence(), Lifecycle()
        self.posture, self.alarm = PostureModel(), FallAlarm()
        self.camera: Camera | None = None  # the one view that holds them, if several do not
        self.born_at, self.birthplace = time, place.head.copy()
        self.joints_at = self.face_at = self.shape_at = self.placed_at = self.missed_at = -math.inf
        self.missed_looks = 0  # in a row
        self.contacts = 0
        self.is_concealed = False  # there is a known reason why nothing may show of this person
        self.elapsed_s = 1e-3
        self.evidence: list[Evidence] = []  # of this instant
        self._bias, self._biased_at = place.bias, time
        self._eye = place.head.copy()  # of the one view that last placed them
        self._seen_until = self._stereo_at = self._ranged_at = -math.inf
        self._placed_height_m = float(place.head[2])  # unlike the head, it does not sink on unseen

    def __hash__(self) -> int:
        """Sets of tracks then keep one order from run to run."""
        return self._first_id

    @property
    def head(self) -> Array:
        return self.filter.state[:3]

    @property
    def velocity(self) -> Array:
        return self.motion.velocity

    @property
    def spread(self) -> Array:
        """The covariance of the head, with the errors that no filter averages away."""
        return self.filter.covariance[:3, :3] + self._bias

    @property
    def centre(self) -> Array:
        return self.body.centre[:2]

    @property
    def stature_m(self) -> float:
        return self.body.stature.metres

    @property
    def shape(self) -> Shape | None:
        """Of this instant."""
        return self.body.shape if self.shape_at == self.time else None

    @property
    def triangulated(self) -> Skeleton3D | None:
        """The skeleton that several cameras agree on at this instant."""
        return next((each.skeleton for each in self.evidence if each.skeleton and not each.camera), None)

    @property
    def recognised_at(self) -> float:
        return max(self.joints_at, self.face_at)

    @property
    def sensed_at(self) -> float:
        return max(self.shape_at, self.recognised_at)

    @property
    def walked_m(self) -> float:
        return math.dist(self.head[:2], self.birthplace[:2])

    @property
    def is_low(self) -> bool:
        """One view is surer of a collapse than of a height."""
        is_head_low = self.head[2] < human.HEAD_SEATED * self.stature_m
        return self.alarm.is_down or bool(self.posture.descent.collapse if self.camera else is_head_low)

    @property
    def resting(self) -> bool:
        """Standing still, seated, lying or low down: someone who stays where they were last seen."""
        is_still = self.sensed_at - self.body.stirred_at > SETTLED_S or self.alarm.posture == "sitting"
        return (is_still if self.camera else self.motion.is_settled) or self.is_low

    @property
    def is_fleeting(self) -> bool:
        """A robot's view moves on, and a face turns away. Neither says that someone is there, or gone."""
        return self.camera is not None and (self.camera.moving or self.body.skeleton is None)

    @property
    def is_in_rest_zone(self) -> bool:
        return any(zone.contains(*self.centre) for zone in self._room.rest_zones)

    @property
    def is_in_view(self) -> bool:
        return self.camera is None or self.is_in_view_of(self.camera)

    @property
    def seen(self) -> float:
        """At this instant, from 0 for not at all to 1 for plainly."""
        return max([float(self.time < self._seen_until), *(each.seen for each in self.evidence)])

    def context(self, settings: TrackerSettings) -> Context:
        return Context(self.stature_m, self.is_in_rest_zone, settings.furniture_height_m)

    def is_in_view_of(self, camera: Camera) -> bool:
        return bool(camera.project(self.body.extent)[1].mean() > 0.25)

    def predict(self, time: float, camera: Camera | None) -> None:
        """`camera` is how `self.camera` stands now."""
        self.elapsed_s, self.time, self.evidence = max(time - self.time, 1e-3), time, []
        if camera and self.camera and not camera.moving and camera.pose != self.camera.pose:
            self.filter.shift(step := self.body.recalibrate(self.camera, camera, self.head) - self.head)
            if abs(step[2]) > CROWN_M:  # or it would pass for a drop
                self.posture.descent.forget_path()
            if math.cos(camera.pose.roll - self.camera.pose.roll) < math.cos(TURNED):
                self._stand_afresh()
        self.camera = camera or self.camera
        walk_m = WALK_M
        if self.camera and self.posture.descent.drop > DROPPING:
            walk_m = GOING_DOWN_M
        elif self.camera and self.alarm.is_down:
            walk_m = LYING_M
        self.filter.predict(self.elapsed_s, self.velocity, walk_m)
        self.body.shift(self.velocity * self.elapsed_s)
        self.orientation.predict(self.elapsed_s, self.velocity, not self.is_low)

    def absorb(self, evidence: Evidence) -> None:
        time, before = self.time, self.head.copy()
        self.evidence.append(evidence)
        if (
            self.life.is_person
            and self.life.unseen_s > MOMENT_S
            and evidence.seen
            and len(self.evidence) == 1
        ):
            self.contacts += 1  # so that the name is checked
        if evidence.place:
            self._place(evidence.place, evidence.camera)
        if evidence.log_likelihood:
            self.filter.weigh(evidence.log_likelihood)
        self.orientation.note(evidence)
        self.body.shift(self.head - before)
        self.body.note(time, evidence, self.head)
        self.existence.note(evidence, self.elapsed_s)
        self.appearance.note(evidence, self.elapsed_s, self.missed_looks)
        if evidence.camera is None or self.camera:
            self.posture.note(time, evidence, time - self.body.stirred_at)
        self._seen_until = max(self._seen_until, time + evidence.lasts_s)
        if evidence.skeleton is not None:
            self.joints_at, self.missed_looks = time, 0
        self._ranged_at = time if evidence.is_ranged else self._ranged_at
        self.face_at = time if evidence.is_face else self.face_at
        self.shape_at = time if evidence.shape else self.shape_at

    def note_missed_look(self) -> None:
        if any(each.person and each.seen and not each.is_face for each in self.evidence):
            self.missed_looks = 0  # no skeleton, but joints that fit
            return
        self.missed_looks, self.missed_at = self.missed_looks + 1, self.time
        if not any(each.person for each in self.evidence):
            self.existence.note_miss()

    def conclude(self, around: Surroundings, settings: TrackerSettings) -> EventKind | None:
        """Ends the instant, perhaps with a fall or a recovery."""
        self._move(around, settings)
        if self.camera and (self.missed_looks >= MISSES_TO_BE_UNSEEN or not self.is_in_view):
            self._seen_until = -math.inf
        return self._judge_posture(around, settings)

    def inherit(self, other: "Track") -> None:
        """Become the person that another track held."""
        self.id, self.alarm, self.contacts = other.id, other.alarm, other.contacts + 1
        self.posture.descent.collapse = max(self.posture.descent.collapse, other.posture.descent.collapse)
        self.life.succeed(other.life)
        if other.body.stature.is_known:
            self.body.stature = other.body.stature
        if other.walked_m > 0.5:  # else it may have learnt a ghost's colours
            self.appearance = other.appearance

    def _stand_afresh(self) -> None:
        """The camera has proved to be turned, by someone who walks. So they were never down."""
        self.posture, self.body.stood, self.motion = PostureModel(), None, Motion()
        self.alarm = self.alarm if self.alarm.is_fallen else FallAlarm()

    def _place(self, place: Place, camera: Camera | None) -> None:
        self.filter.correct(place)
        self.placed_at, self._eye = self.time, camera.pose.position if camera else self._eye
        if camera and not camera.moving and self.body.skeleton:
            sight = place.head - camera.pose.position
            across = np.cross(self.birthplace - place.head, sight)
            self.existence.note_crossing(math.hypot(*across) / math.hypot(*sight))
        self._stereo_at = self._stereo_at if camera else self.time
        self.camera = camera if self.time - self._stereo_at > OUTAGE_S else None
        if self.time - self._biased_at > MOMENT_S or place.bias.trace() <= 2 * self._bias.trace():
            self._bias, self._biased_at = place.bias, self.time

    def _move(self, around: Surroundings, settings: TrackerSettings) -> None:
        motion, shape = self.motion, self.shape
        self.filter.estimate(settings.estimate, not self.resting or self.face_at == self.time)
        if self.placed_at < self.time:
            shows = self.camera is not None or (shape is not None and shape.support > 0.35)
            may_fall = not shows and (around.would_show_upright or self.alarm.is_on_floor)
            motion.coast(self.elapsed_s, self.head[2], may_fall, self.is_low)
            self._sink_through_door()
            return
        self._placed_height_m = float(self.head[2])
        overruled = any(each.shape and not each.place and not each.camera for each in self.evidence)
        motion.follow(self.time, self.filter.step, overruled)
        if self.alarm.is_down:
            motion.brake(self.elapsed_s)
        plainly_seen = self.existence.plain_s > SETTLED_S or self.body.skeleton is not None
        motion.settle(self.alarm.posture == "standing", plainly_seen)
        if self.camera is None:
            self.existence.note_gait(self.elapsed_s, float(self.head[2]), motion.speed_mps)
        if motion.speed_mps > human.WALKING_MPS and self.camera is None:
            self.body.stature.learn_walking(self.elapsed_s, float(self.head[2]))

    def _sink_through_door(self) -> None:
        """Whoever went down in a doorway, and was never seen on the floor there, lies beyond it."""
        hidden = self.is_concealed and self.time - self.sensed_at > MOMENT_S and self.camera is None
        if hidden and self.alarm.is_on_floor and self._placed_height_m > human.HEAD_FLAT / 2 * self.stature_m:
            self.filter.shift(step := doorways.step_outside(self._room, self.head))
            self.body.shift(step)

    def _judge_posture(self, around: Surroundings, settings: TrackerSettings) -> EventKind | None:
        shape, in_zone, is_watched = self.shape, self.is_in_rest_zone, around.detection_probability > 0
        reached = shape is None or shape.reaches_floor
        may_be_furniture = in_zone or not self._room.rest_zones
        ground = Ground(bool(self.camera), around.is_floor_known, reached, in_zone, may_be_furniture)
        has_depth = self.joints_at < self._ranged_at + OUTAGE_S
        stance = None
        if any(each.top for each in self.evidence) or (self.camera and self._is_as_last_seen()):
            # Depth shows how a body is held as well as several views do.
            in_depth = replace(ground, is_one_view=False) if has_depth else ground
            stance = self.posture.seen(self.time, self.head, in_depth)
        elif is_watched or self.camera:
            stance = self.posture.unseen(self.head, ground, around.would_show_upright)
        if self.camera and self.alarm.is_on_floor and stance in (Stance.FLAT, Stance.SUNK):
            self._lay_on_floor(has_depth)
        # A camera that comes back from an outage may have taken a still person for background.
        sank = stance is Stance.SUNK and not self.alarm.is_fallen
        if not is_watched or self.elapsed_s > OUTAGE_S or sank or (around.is_covered and self.alarm.is_down):
            self.is_concealed = True
        elif shape is not None and shape.support > PLAIN_SUPPORT and not self.alarm.is_down:
            self.is_concealed = False
        if not self.life.is_person:
            return None
        stirs = self.camera is not None and self.time - self.body.stirred_at < MOMENT_S
        busy = self.body.is_busy(self.head) or stirs or (around.is_covered and not self.alarm.is_down)
        return self.alarm.update(min(self.elapsed_s, OUTAGE_S), stance, busy, settings, self.posture.on_floor)

    def _lay_on_floor(self, has_depth: bool) -> None:
        """Without depth, one view is surer that someone lies than how far off. The floor gives the range."""
        sight, drop_m = self.head - self._eye, 0.7 * FLOOR_HEAD_M - self.head[2]
        if self._room.is_rough or self.head[2] < FLOOR_HEAD_M or sight[2] > -0.1:
            return
        if has_depth:
            self.filter.shift(drop_m * UP)
            return
        farther = drop_m / sight[2]
        place = (self.head + farther * sight)[:2]
        stood = self.centre if self.body.stood is None else self.body.stood
        if math.dist(place, stood) < 1.3 * self.stature_m and self._room.bounds.inset_m(*place) > -0.2:
            self.filter.shift(farther * sight)
            self.filter.keep_above_floor()
            self.body.scale_about(self._eye, 1 + farther)

    def _is_as_last_seen(self) -> bool:
        unchanged = not self.missed_looks or self.body.stirred_at <= self.joints_at
        return self.time - self.joints_at < MOMENT_S or (unchanged and not self.life.unseen_s)
