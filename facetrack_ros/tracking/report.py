"""What the rest of the graph is told of a track."""

import math

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.observations import BodyState, IdentityPosterior, Skeleton, Target
from facetrack_ros.tracking.posture_evidence import Stance
from facetrack_ros.tracking.track import Track

UNSEEN_M2_PER_S, WIDEST_M2 = 0.01, 1.0
LYING_M2 = 0.06**2  # every sensor finds the head of a lying body less well
LIMB_M, TRUNK_M = 0.15, 0.2  # about joints, and about a body whose joints are not known
_AROUND = np.array([(math.cos(angle), math.sin(angle)) for angle in np.arange(16) * math.tau / 16])


def target_of(track: Track, name: IdentityPosterior | None) -> Target:
    length_m = track.body.shape.length_m if track.body.shape else 0.0
    if track.alarm.is_down or (track.camera and track.is_low):  # the part that shows may be small
        length_m = max(length_m, track.stature_m)
    doubt_m2 = min(UNSEEN_M2_PER_S * track.life.unseen_s, WIDEST_M2) + LYING_M2 * track.alarm.is_down
    yaw, yaw_variance = track.orientation.head
    return Target(
        id=track.id,
        position=track.head.copy(),
        yaw=yaw,
        velocity=track.velocity.copy(),
        covariance=track.spread + np.eye(3) * doubt_m2,
        yaw_variance=yaw_variance,
        reliability=track.life.reliability,
        reliable=track.life.is_reported,
        body_centre=track.centre.copy(),
        body_radius_m=float(np.clip(0.6 * length_m, 0.45 if track.camera else 0.35, 1.15)),
        posture=track.alarm.posture,
        mobile=track.motion.speed_mps > (human.WALKING_MPS if track.camera else human.STILL_MPS),
        identity=name.identity if name else "",
        identity_probability=name.identity_probability if name else 0.0,
        contacts=track.contacts,
    )


def body_of(track: Track) -> BodyState:
    head, centre, skeleton = track.head[:2], track.centre, track.body.skeleton_at(track.time, track.head)
    heading, variance = track.orientation.body
    points: list[Array] = [head, centre, *(skeleton.joints[skeleton.placed, :2] if skeleton else ())]
    shows_legs = skeleton is not None and skeleton.ankles is not None
    is_flat = track.head[2] < human.HEAD_FLAT * track.stature_m
    if is_flat or (track.alarm.is_down and track.posture.last is not Stance.SLUMPED):
        hips = skeleton.hips[:2] if skeleton and skeleton.hips is not None else centre
        heading, length_m = math.atan2(*(head - hips)[::-1]), math.dist(head, hips)
        variance = min(
            (2 * (LYING_M2 + track.spread[:2, :2].trace() / 4)) / max(length_m, 0.05) ** 2, math.pi**2 / 3
        )
        reach_m = -0.85 * track.stature_m * (length_m > TRUNK_M)
    else:
        reach_m = human.THIGH * track.stature_m * (track.alarm.posture != "standing")
    x, y = math.cos(heading), math.sin(heading)
    points += [
        each + side * np.array([-y, x]) for each in (centre, (head + centre) / 2) for side in (0.13, -0.13)
    ]
    if not shows_legs:
        points.append(head + reach_m * np.array([x, y]))
    if track.shape and track.camera is None:  # which holds a wheelchair too
        points += list(track.shape.points[:2, :2])
    corners = np.array(points)
    footprint = corners[(corners @ _AROUND.T).argmax(axis=0)] + (LIMB_M if shows_legs else TRUNK_M) * _AROUND
    pitch, roll = track.orientation.tilt.tolist()
    return BodyState(track.id, footprint, heading, variance, pitch, roll, track.alarm.confidence)


def skeleton_of(track: Track) -> Skeleton | None:
    skeleton = track.body.skeleton_at(track.time, track.head)
    if skeleton is None or not track.life.is_reported:
        return None
    joints = np.where(skeleton.placed[:, None], skeleton.joints, 0.0)
    return Skeleton(track.id, track.joints_at, joints, skeleton.confidence * skeleton.placed, track.stature_m)
