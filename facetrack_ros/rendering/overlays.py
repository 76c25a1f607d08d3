"""What the detector and the tracker made of one camera's picture (Breton 12.2)."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from facetrack_ros.bodies.joints import BONES
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.observations import STRANGER, Box, FaceDetections, Frame, Skeleton, Target, TargetArray
from facetrack_ros.rendering.drawing import (
    GREEN,
    INK,
    ORANGE,
    RED,
    WHITE,
    Colour,
    draw_box,
    draw_lines,
    put_text,
    target_colour,
)

HEAD_RADIUS_M = 0.12
FACING_LINE_M = 0.45


def annotated(
    frame: Frame,
    faces: FaceDetections | None,
    targets: TargetArray | None,
    width: int | None = None,
    skeletons: Sequence[Skeleton] = (),
) -> Array:
    """A copy of the picture, perhaps at another width, with search regions, faces, bones and heads."""
    height, full_width = frame.image.shape[:2]
    width = width or full_width
    image = scaled(frame.image, width, max(round(height * width / full_width), 1))
    size_px = max(12, width // 50)
    if faces:
        _draw_faces(image, faces, size_px)
    for skeleton in skeletons:
        camera = frame.camera.resized(width, image.shape[0])
        draw_lines(image, camera, bones(skeleton), target_colour(skeleton.target_id), max(1, size_px // 8))
    if targets and targets.targets:
        _draw_targets(image, frame.camera, targets.targets, size_px)
    put_text(image, frame.camera.name, (0, 0), size_px=size_px)
    return image


def scaled(image: Array, width: int, height: int) -> Array:
    """A new array. Halving first is as smooth as one area filter, and several times quicker."""
    while image.shape[1] >= 2 * width and image.shape[0] >= 2:
        image = cv2.resize(image, (image.shape[1] // 2, image.shape[0] // 2), interpolation=cv2.INTER_LINEAR)
    return cv2.resize(image, (width, height), interpolation=cv2.INTER_LINEAR)


def who(target_id: int, identity: str) -> str:
    return {"": f"#{target_id}", STRANGER: f"#{target_id} stranger"}.get(identity, identity)


def caption(target: Target) -> str:
    name = who(target.id, target.identity)
    return f"{name}: FALLEN" if target.posture == "fallen" else name


def label_colours(target: Target) -> tuple[Colour, Colour]:
    """Of the letters and of their background."""
    return (WHITE, RED) if target.posture == "fallen" else (INK, target_colour(target.id))


def bones(skeleton: Skeleton) -> Array:
    """Lines (n, 2, 3) between the joints that were placed."""
    return skeleton.joints[BONES[(skeleton.confidence[BONES] > 0).all(axis=1)]]


def facing_line(target: Target, start_m: float = 0.0) -> Array:
    direction = np.array([math.cos(target.yaw), math.sin(target.yaw), 0.0])
    return target.position + np.array([[[start_m], [FACING_LINE_M]]]) * direction


def _draw_faces(image: Array, faces: FaceDetections, size_px: int) -> None:
    scale = image.shape[1] / faces.camera.lens.width

    def shrunk(box: Box) -> Box:
        return box[0] * scale, box[1] * scale, box[2] * scale, box[3] * scale

    for region in faces.regions:
        draw_box(image, shrunk(region), ORANGE)
    for face in faces.faces:
        left, top, width, height = box = shrunk(face.box)
        draw_box(image, box, GREEN, max(1, size_px // 10))
        put_text(
            image,
            f"x{face.multiplicity}",
            (left + width + 3, top + height),
            GREEN,
            INK,
            size_px - 3,
            (0, 0.5),
        )


def _draw_targets(image: Array, camera: Camera, targets: tuple[Target, ...], size_px: int) -> None:
    points = np.array([[target.position, *facing_line(target, HEAD_RADIUS_M)[0]] for target in targets])
    pixels, seen = camera.project(points)
    scale = image.shape[1] / camera.lens.width
    radii = HEAD_RADIUS_M * scale * camera.pixels_per_metre(points[:, 0])
    for index in np.argsort(radii):  # the nearest last, on top
        if not seen[index, 0]:
            continue
        (x, y), start, end = np.rint(pixels[index] * scale).astype(int).tolist()
        letters, colour = label_colours(targets[index])
        if seen[index].all():
            cv2.line(image, start, end, colour, max(2, size_px // 7), cv2.LINE_AA)
        put_text(
            image,
            caption(targets[index]),
            (x, y - 1.5 * radii[index] - 2),
            letters,
            colour,
            size_px,
            (0.5, 1),
        )
