"""Targets, events, identities and particles."""

import array
import math

import numpy as np
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import PointCloud2, PointField

import facetrack_ros.msg as msg
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.nodes.messages.fields import number, numbers, set_quaternion, set_vector, yaw_quaternion
from facetrack_ros.nodes.messages.stamps import from_stamp, header
from facetrack_ros.observations import (
    BodyState,
    EnrolmentNews,
    IdentityPosterior,
    PersonEvent,
    Target,
    TargetArray,
)

UNKNOWN_ANGLE_VARIANCE = math.pi**2 / 3  # of an angle that could be anything
PARTICLE = np.dtype([("position", "<f4", 3), ("id", "<u4")])


def placed(targets: TargetArray) -> list[Target]:
    """A position that is not a number has no stand-in: zero would be a place in the room."""
    return [target for target in targets.targets if np.isfinite(target.position).all()]


def encode_targets(targets: TargetArray, frame: str) -> msg.TargetArray:
    return msg.TargetArray(
        header=header(targets.time, frame), targets=list(map(_encode_target, placed(targets)))
    )


def decode_targets(message: msg.TargetArray) -> TargetArray:
    return TargetArray(from_stamp(message.header.stamp), tuple(map(_decode_target, message.targets)))


def encode_event(event: PersonEvent, frame: str) -> msg.PersonEvent:
    message = msg.PersonEvent(header=header(event.time, frame), kind=event.kind, identity=event.identity)
    message.id, message.x, message.y = int(event.id), number(event.x), number(event.y)
    return message


def decode_event(message: msg.PersonEvent) -> PersonEvent:
    time = from_stamp(message.header.stamp)
    return PersonEvent(time, message.id, message.kind, message.identity, message.x, message.y)


def encode_identity(posterior: IdentityPosterior, frame: str) -> msg.IdentityPosterior:
    return msg.IdentityPosterior(
        header=header(posterior.time, frame),
        target_id=int(posterior.target_id),
        names=list(posterior.names),
        probabilities=numbers(posterior.probabilities),
        stranger_probability=number(posterior.stranger_probability),
        frames_used=int(posterior.frames_used),
        decided=bool(posterior.decided),
        identity=posterior.identity,
        identity_probability=number(posterior.identity_probability),
    )


def decode_identity(message: msg.IdentityPosterior) -> IdentityPosterior:
    return IdentityPosterior(
        time=from_stamp(message.header.stamp),
        target_id=message.target_id,
        names=tuple(message.names),
        probabilities=tuple(message.probabilities),
        stranger_probability=message.stranger_probability,
        frames_used=message.frames_used,
        decided=message.decided,
        identity=message.identity,
        identity_probability=message.identity_probability,
    )


def encode_request(request: tuple[float, frozenset[int]], frame: str) -> msg.ChipRequest:
    return msg.ChipRequest(header=header(request[0], frame), target_ids=numbers(sorted(request[1]), "I"))


def decode_request(message: msg.ChipRequest) -> tuple[float, frozenset[int]]:
    return from_stamp(message.header.stamp), frozenset(message.target_ids)


def encode_enrolment(news: EnrolmentNews, frame: str) -> msg.Enrolment:
    return msg.Enrolment(
        target_id=int(news.target_id), state=news.state, progress=number(news.progress), message=news.message
    )


def head_pose(target: Target, body: BodyState) -> Pose:
    """With x out of the face, and z to the scalp."""
    angles = np.nan_to_num([body.head_roll, -body.head_pitch, target.yaw])
    return Pose(tuple(target.position), tuple(Rotation.from_euler("xyz", angles).as_quat()))


def encode_particles(clouds: tuple[float, dict[int, Array]], frame: str) -> PointCloud2:
    time, particles = clouds
    points = np.zeros(sum(map(len, particles.values())), PARTICLE)
    if particles:
        points["position"] = np.concatenate(list(particles.values()))
        points["id"] = np.repeat(list(particles), [len(cloud) for cloud in particles.values()])
    points = points[np.isfinite(points["position"]).all(axis=1)]
    kinds = {
        "x": PointField.FLOAT32,
        "y": PointField.FLOAT32,
        "z": PointField.FLOAT32,
        "id": PointField.UINT32,
    }
    fields = [
        PointField(name=name, offset=4 * place, datatype=kind, count=1)
        for place, (name, kind) in enumerate(kinds.items())
    ]
    cloud = PointCloud2(header=header(time, frame), height=1, width=len(points), fields=fields, is_dense=True)
    cloud.point_step, cloud.row_step = PARTICLE.itemsize, points.nbytes
    cloud.data = array.array("B", points.tobytes())
    return cloud


def decode_particles(message: PointCloud2) -> tuple[float, dict[int, Array]]:
    points = np.frombuffer(message.data, PARTICLE)
    clouds = {int(owner): points["position"][points["id"] == owner] for owner in np.unique(points["id"])}
    return from_stamp(message.header.stamp), clouds


def _encode_target(target: Target) -> msg.Target:
    message = msg.Target(
        id=int(target.id),
        reliability=number(target.reliability),
        reliable=bool(target.reliable),
        posture=target.posture,
        mobile=bool(target.mobile),
        identity=target.identity,
        identity_probability=number(target.identity_probability),
        body_centre=numbers(target.body_centre),
        body_radius_m=number(target.body_radius_m),
        contacts=int(target.contacts),
    )
    set_vector(message.pose.pose.position, target.position)
    set_quaternion(message.pose.pose.orientation, yaw_quaternion(target.yaw))
    set_vector(message.twist.linear, target.velocity)
    covariance = np.diag([0, 0, 0, UNKNOWN_ANGLE_VARIANCE, UNKNOWN_ANGLE_VARIANCE, target.yaw_variance])
    covariance[:3, :3] = target.covariance
    # What is not known must not read as certain.
    message.pose.covariance = np.where(np.isfinite(covariance), covariance, 1e3 * np.eye(6)).ravel()
    return message


def _decode_target(message: msg.Target) -> Target:
    p, q, v = message.pose.pose.position, message.pose.pose.orientation, message.twist.linear
    covariance = np.reshape(message.pose.covariance, (6, 6))
    return Target(
        id=message.id,
        position=np.array([p.x, p.y, p.z]),
        yaw=math.remainder(2 * math.atan2(q.z, q.w), math.tau),
        velocity=np.array([v.x, v.y, v.z]),
        covariance=covariance[:3, :3],
        yaw_variance=float(covariance[5, 5]),
        reliability=message.reliability,
        reliable=message.reliable,
        body_centre=np.array(message.body_centre),
        body_radius_m=message.body_radius_m,
        posture=message.posture,
        mobile=message.mobile,
        identity=message.identity,
        identity_probability=message.identity_probability,
        contacts=message.contacts,
    )
