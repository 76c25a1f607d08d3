"""Looks, the cameras' answers to them, skeletons and footprints."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from geometry_msgs.msg import Point32, TransformStamped

import facetrack_ros.msg as msg
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.nodes.messages.evidence import decode_camera, encode_camera
from facetrack_ros.nodes.messages.fields import number, numbers, set_vector, transform
from facetrack_ros.nodes.messages.stamps import from_stamp, header, to_stamp
from facetrack_ros.observations import BodyState, BodyView, Look, Skeleton

PLAIN = ("heading", "heading_variance", "head_pitch", "head_roll", "fall_confidence")


def encode_looks(request: tuple[float, tuple[Look, ...]], frame: str) -> msg.LookArray:
    time, looks = request
    return msg.LookArray(header=header(time, frame), looks=list(map(_encode_look, looks)))


def decode_looks(message: msg.LookArray) -> tuple[float, tuple[Look, ...]]:
    time = from_stamp(message.header.stamp)
    return time, tuple(
        Look(
            each.number,
            time,
            np.array(each.centre),
            np.array(each.velocity),
            np.array(each.up),
            each.radius_m,
            tuple(each.cameras),
        )
        for each in message.looks
    )


def encode_view(view: BodyView, frame: str) -> msg.BodyView:
    outfit = np.full((2, 3), np.nan) if view.outfit is None else view.outfit
    return msg.BodyView(
        header=header(view.time, frame),
        camera=encode_camera(view.camera),
        look=int(view.look),
        pixels=numbers(view.pixels, "f"),
        scores=numbers(view.scores, "f"),
        outfit=numbers(outfit, "f"),
        outfit_seen=np.isfinite(outfit).all(axis=1).tolist(),
        has_model=bool(view.has_model),
    )


def decode_view(message: msg.BodyView) -> BodyView:
    camera, time = decode_camera(message.camera), from_stamp(message.header.stamp)
    pixels, scores = np.array(message.pixels, float).reshape(-1, 2), np.array(message.scores, float)
    outfit = np.where(np.array(message.outfit_seen)[:, None], np.reshape(message.outfit, (2, 3)), np.nan)
    return BodyView(camera, time, message.look, pixels, scores, message.has_model, outfit)


def encode_view_with_depth(view: BodyView, frame: str) -> msg.BodyViewWithDepth:
    assert view.ranges_m is not None
    return msg.BodyViewWithDepth(view=encode_view(view, frame), ranges_m=numbers(view.ranges_m, "f"))


def decode_view_with_depth(message: msg.BodyViewWithDepth) -> BodyView:
    sent = np.array(message.ranges_m, float)
    return replace(decode_view(message.view), ranges_m=np.where(sent > 0, sent, np.nan))


def encode_skeletons(found: tuple[float, tuple[Skeleton, ...]], frame: str) -> msg.SkeletonArray:
    time, skeletons = found
    return msg.SkeletonArray(header=header(time, frame), skeletons=list(map(_encode_skeleton, skeletons)))


def decode_skeletons(message: msg.SkeletonArray) -> tuple[float, tuple[Skeleton, ...]]:
    return from_stamp(message.header.stamp), tuple(
        Skeleton(
            each.target_id,
            from_stamp(each.stamp),
            np.array([(joint.x, joint.y, joint.z) for joint in each.joints]),
            np.array(each.confidence, float),
            each.stature_m,
        )
        for each in message.skeletons
    )


def encode_bodies(found: tuple[float, Sequence[BodyState]], frame: str) -> msg.BodyStateArray:
    message = msg.BodyStateArray(header=header(found[0], frame))
    for body in found[1]:
        state = msg.BodyState(
            target_id=int(body.target_id), **{name: number(getattr(body, name)) for name in PLAIN}
        )
        state.footprint.points = [Point32(x=number(x), y=number(y)) for x, y in body.footprint]
        message.bodies.append(state)
    return message


def decode_bodies(message: msg.BodyStateArray) -> tuple[float, tuple[BodyState, ...]]:
    return from_stamp(message.header.stamp), tuple(
        BodyState(
            each.target_id,
            np.reshape([(point.x, point.y) for point in each.footprint.points], (-1, 2)),
            *(getattr(each, name) for name in PLAIN),
        )
        for each in message.bodies
    )


def _encode_look(look: Look) -> msg.Look:
    return msg.Look(
        number=int(look.number),
        centre=numbers(look.centre),
        velocity=numbers(look.velocity),
        up=numbers(look.up),
        radius_m=number(look.radius_m),
        cameras=list(look.cameras),
    )


def _encode_skeleton(skeleton: Skeleton) -> msg.Skeleton:
    message = msg.Skeleton(target_id=int(skeleton.target_id), stamp=to_stamp(skeleton.time))
    message.confidence, message.stature_m = numbers(skeleton.confidence, "f"), number(skeleton.stature_m)
    for field, joint in zip(message.joints, skeleton.joints, strict=True):
        set_vector(field, joint)
    return message


def encode_pose(pose: Pose, frame: str) -> TransformStamped:
    return transform(0.0, frame, "camera", pose)


def decode_pose(message: TransformStamped) -> Pose:
    place, turn = message.transform.translation, message.transform.rotation
    return Pose.of((place.x, place.y, place.z), (turn.x, turn.y, turn.z, turn.w))
