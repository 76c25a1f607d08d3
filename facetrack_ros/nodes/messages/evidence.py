"""Masks, faces and occupancy."""

import functools
import math
import zlib
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

import facetrack_ros.msg as msg
from facetrack_ros.common.errors import InputError
from facetrack_ros.common.limits import check_image_size
from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.nodes.messages.fields import (
    jpeg,
    number,
    numbers,
    picture,
    set_quaternion,
    set_vector,
)
from facetrack_ros.nodes.messages.stamps import from_stamp, header
from facetrack_ros.observations import Blob, Box, Face, FaceDetections, Mask, Occupancy, Verdict

ANGLES = ("yaw", "pitch", "roll")
BLOB_NUMBERS = ("top_m", "length_m", "heading", "width_m", "crown_m", "volume_m3", "support")

# The same objects each time, so that the tables they have worked out are kept.
_lens = functools.lru_cache(128)(Lens)


@functools.lru_cache(128)
def _camera(name: str, lens: Lens, translation: tuple, rotation: tuple, moving: bool) -> Camera:
    return Camera(name, lens, Pose.of(translation, rotation), moving)


@functools.lru_cache(128)
def encode_camera(camera: Camera) -> msg.CameraView:
    lens = camera.lens
    view = msg.CameraView(name=camera.name, width=int(lens.width), height=int(lens.height))
    view.fx, view.fy, view.cx, view.cy = map(number, (lens.fx, lens.fy, lens.cx, lens.cy))
    view.distortion_model, view.d, view.moving = lens.model, numbers(lens.coefficients), bool(camera.moving)
    set_vector(view.pose.position, camera.pose.translation)
    set_quaternion(view.pose.orientation, camera.pose.rotation)
    return view


def decode_camera(view: msg.CameraView) -> Camera:
    sizes = (view.width, view.height, view.fx, view.fy, view.cx, view.cy)
    lens = _lens(*sizes, view.distortion_model, tuple(view.d))
    p, q = view.pose.position, view.pose.orientation
    return _camera(view.name, lens, (p.x, p.y, p.z), (q.x, q.y, q.z, q.w), view.moving)


def encode_mask(mask: Mask, frame: str) -> msg.Mask:
    labels = zlib.compress(mask.labels.tobytes(), 1)  # smaller than PNG here, for a fifth of its time
    camera = encode_camera(mask.camera)
    return msg.Mask(header=header(mask.time, frame), camera=camera, state=mask.state, labels=labels)


def decode_mask(message: msg.Mask) -> Mask:
    camera = decode_camera(message.camera)
    width, height = camera.lens.width, camera.lens.height
    check_image_size(width, height)
    try:
        pixels = zlib.decompressobj().decompress(message.labels, width * height + 1)
        labels = np.frombuffer(pixels, np.uint8).reshape(height, width).copy()
    except (zlib.error, ValueError):
        raise InputError("Its mask cannot be decoded. Run the same version on every host.") from None
    return Mask(camera, from_stamp(message.header.stamp), labels, message.state)


def encode_verdicts(verdicts: dict[str, Verdict], _: str) -> DiagnosticArray:
    return DiagnosticArray(
        status=[
            DiagnosticStatus(
                level=DiagnosticStatus.OK if each.counts else DiagnosticStatus.ERROR,
                name=name,
                message=each.cause,
                values=[KeyValue(key="delay_s", value=str(each.delay_s))],
            )
            for name, each in verdicts.items()
        ]
    )


def decode_verdicts(message: DiagnosticArray) -> dict[str, Verdict]:
    return {
        each.name: Verdict(each.level == DiagnosticStatus.OK, each.message, float(each.values[0].value))
        for each in message.status
    }


def encode_faces(found: FaceDetections, frame: str) -> msg.FaceDetections:
    return msg.FaceDetections(
        header=header(found.time, frame),
        camera=encode_camera(found.camera),
        faces=[_encode_face(face) for face in found.faces if all(map(math.isfinite, face.box))],
        regions=[_encode_box(region) for region in found.regions],
    )


def decode_faces(message: msg.FaceDetections) -> FaceDetections:
    faces, regions = tuple(map(_decode_face, message.faces)), tuple(map(_decode_box, message.regions))
    return FaceDetections(decode_camera(message.camera), from_stamp(message.header.stamp), faces, regions)


def encode_occupancy(occupancy: Occupancy, frame: str) -> msg.Occupancy:
    blobs = [
        msg.Blob(
            centre=numbers(blob.centre),
            head=numbers(blob.head),
            colours=numbers(blob.colours, "f"),
            **{name: number(getattr(blob, name)) for name in BLOB_NUMBERS},
        )
        for blob in occupancy.blobs
    ]
    return msg.Occupancy(
        header=header(occupancy.time, frame),
        origin=numbers(occupancy.origin),
        voxel_m=number(occupancy.voxel_m),
        shape=numbers(occupancy.shape, "I"),
        voxels=numbers(occupancy.voxels, "h"),
        owners=numbers(occupancy.owners, "h"),
        blobs=blobs,
        cameras=list(occupancy.cameras),
    )


def decode_occupancy(message: msg.Occupancy) -> Occupancy:
    blobs = tuple(
        Blob(
            centre=np.array(blob.centre),
            head=np.array(blob.head),
            colours=np.array(blob.colours, np.float32).reshape(len(message.cameras), -1, 4),
            **{name: getattr(blob, name) for name in BLOB_NUMBERS},
        )
        for blob in message.blobs
    )
    return Occupancy(
        time=from_stamp(message.header.stamp),
        origin=np.array(message.origin),
        voxel_m=message.voxel_m,
        shape=tuple(message.shape.tolist()),
        voxels=np.array(message.voxels, np.int16).reshape(-1, 3),
        owners=np.array(message.owners, np.int16),
        blobs=blobs,
        cameras=tuple(message.cameras),
    )


def _encode_box(box: Box) -> msg.Box:
    x, y, width, height = map(number, box)
    return msg.Box(x=x, y=y, width=width, height=height)


def _decode_box(box: msg.Box) -> Box:
    return (box.x, box.y, box.width, box.height)


def _encode_face(face: Face) -> msg.Face:
    message = msg.Face(box=_encode_box(face.box), score=number(face.score), solidity=number(face.solidity))
    message.multiplicity, message.target_id = int(face.multiplicity), int(face.target_id)
    if face.landmarks is not None:
        message.landmarks = numbers(face.landmarks, "f")
    if face.chip is not None:
        message.chip = jpeg(face.chip)
    for name in ANGLES:
        angle = getattr(face, name)
        if angle is not None and math.isfinite(angle):
            setattr(message, f"has_{name}", True)
            setattr(message, f"{name}_deg", float(angle))
    return message


def _decode_face(face: msg.Face) -> Face:
    angles: dict[str, Any] = {
        name: getattr(face, f"{name}_deg") for name in ANGLES if getattr(face, f"has_{name}")
    }
    return Face(
        box=_decode_box(face.box),
        score=face.score,
        multiplicity=face.multiplicity,
        landmarks=np.array(face.landmarks).reshape(5, 2) if len(face.landmarks) == 10 else None,
        chip=picture(face.chip) if face.chip else None,
        target_id=face.target_id,
        solidity=face.solidity,
        **angles,
    )
