"""The room from above one corner: voxels, particles, boxes, facing lines and labels (Breton 12.1)."""

import itertools
from collections import Counter
from collections.abc import Iterable

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import Occupancy, Step, Target
from facetrack_ros.rendering.drawing import (
    CYAN,
    GREY,
    INK,
    MAGENTA,
    RED,
    WHITE,
    box_edges,
    draw_lines,
    floor_grid,
    outline,
    put_text,
    text_size,
)
from facetrack_ros.rendering.overlays import HEAD_RADIUS_M, bones, caption, facing_line, label_colours
from facetrack_ros.rendering.viewpoint import looking_at

FLOOR, GRID, EXIT, REST_ZONE = (56, 48, 45), (84, 75, 70), (70, 88, 62), (98, 72, 58)
BLOB_VOXEL, LOOSE_VOXEL = (105, 185, 100), (115, 115, 115)
TOWARD_VIEWER = np.array([-0.25, -0.69, 0.68])
FACE_SHADES = (0.62, 0.8, 1.0)  # of a voxel's x, y and z faces
VOXEL_PALETTE = np.zeros((256, 1, 3), np.uint8)
VOXEL_PALETTE[1:7, 0] = [
    np.multiply(colour, shade) for colour in (BLOB_VOXEL, LOOSE_VOXEL) for shade in FACE_SHADES
]
MOST_VOXELS_DRAWN = 40_000
FACE_REMEMBERED_S = 0.5  # the detector does not look on every frame
FRUSTUM_M = 0.3
MARGIN = 0.04


class RoomView:
    def __init__(self, room: Room, width: int, height: int) -> None:
        self._viewer = _viewer(room, width, height)
        self._middle = np.add(room.bounds.min, room.bounds.max) / 2
        self._face_times: dict[tuple[int, str], float] = {}
        self._empty = np.full((height, width, 3), INK, np.uint8)
        for zones, colour in (((room.bounds,), FLOOR), (room.exits, EXIT), (room.rest_zones, REST_ZONE)):
            for zone in zones:
                corners = self._pixels(outline(zone.min, zone.max)[:, 0])
                cv2.fillConvexPoly(self._empty, corners, colour, cv2.LINE_AA)
        draw_lines(self._empty, self._viewer, floor_grid(room.bounds.min, room.bounds.max), GRID)
        draw_lines(self._empty, self._viewer, box_edges(room.bounds.min, room.bounds.max), GRID)
        self._cameras: tuple[Camera, ...] = ()
        self._backdrop = self._empty

    def draw(self, step: Step, cameras: Iterable[Camera]) -> Array:
        placed = tuple(cameras)
        if placed != self._cameras:
            self._cameras, self._backdrop = placed, self._empty.copy()
            for camera in placed:
                self._draw_camera(self._backdrop, camera)
        image = self._backdrop.copy()
        if step.occupancy is not None:
            self._draw_voxels(image, step.occupancy)
        for skeleton in step.skeletons:
            draw_lines(image, self._viewer, bones(skeleton), WHITE, 2)
        views = self._count_views(step)
        for target in step.targets.targets:
            self._draw_target(image, target, step.particles.get(target.id), views[target.id])
        taken: list[tuple[float, float, float]] = []
        for target in step.targets.targets:
            self._draw_label(image, target, taken)
        return image

    def _pixels(self, points: Array) -> Array:
        return np.rint(self._viewer.project(points)[0]).astype(np.int32)

    def _count_views(self, step: Step) -> Counter[int]:
        """How many cameras have lately seen each target's face."""
        now = step.targets.time
        times = self._face_times | {
            (face.target_id, each.camera.name): now for each in step.faces for face in each.faces
        }
        self._face_times = {key: time for key, time in times.items() if 0 <= now - time <= FACE_REMEMBERED_S}
        return Counter(target_id for target_id, _ in self._face_times)

    def _draw_camera(self, image: Array, camera: Camera) -> None:
        eye = camera.pose.position
        corners = eye + FRUSTUM_M * camera.rays(
            outline((0, 0), (camera.lens.width, camera.lens.height))[..., :2]
        )
        sides = np.stack([np.broadcast_to(eye, (4, 3)), corners[:, 0]], axis=1)
        draw_lines(image, self._viewer, np.concatenate([corners, sides]), GREY)
        if self._viewer.project(eye)[1]:
            put_text(
                image, camera.name, tuple(self._pixels(eye + (0, 0, 0.1))), GREY, size_px=13, anchor=(0.5, 1)
            )

    def _draw_voxels(self, image: Array, occupancy: Occupancy) -> None:
        """One small picture of a cube, stamped from far to near."""
        every = 1 + len(occupancy.voxels) // MOST_VOXELS_DRAWN
        centres = occupancy.origin + (occupancy.voxels[::every] + 0.5) * occupancy.voxel_m
        order = np.argsort(centres @ TOWARD_VIEWER, kind="stable")
        pixels, loose = self._pixels(centres[order]), occupancy.owners[::every][order] < 0
        offsets, faces = self._cube(occupancy.voxel_m)
        reach, (height, width) = np.abs(offsets).max(), image.shape[:2]
        inside = ((pixels >= reach) & (pixels < (width - reach, height - reach))).all(axis=1)
        kinds = np.zeros((height, width), np.uint8)
        places = (pixels[inside] @ (1, width))[:, None] + offsets @ (1, width)
        kinds.ravel()[places] = faces + np.uint8(len(FACE_SHADES)) * loose[inside, None]
        cv2.copyTo(cv2.applyColorMap(kinds, VOXEL_PALETTE), kinds, image)

    def _cube(self, side_m: float) -> tuple[Array, Array]:
        """Pixel offsets from a voxel's centre, and the face (from 1) that each shows."""
        square = np.array([[1, -1, -1], [1, -1, 1], [1, 1, 1], [1, 1, -1]]) * side_m / 2
        faces = np.array([np.roll(square, axis, axis=1) for axis in range(3)]) * np.sign(TOWARD_VIEWER)
        corners = self._pixels(self._middle + faces) - self._pixels(self._middle)
        reach = int(np.abs(corners).max())
        sprite = np.zeros((2 * reach + 1, 2 * reach + 1), np.uint8)
        for number, face in enumerate(corners, start=1):
            cv2.fillConvexPoly(sprite, face + reach, number)
        return np.argwhere(sprite)[:, ::-1] - reach, sprite[sprite > 0]

    def _draw_target(self, image: Array, target: Target, particles: Array | None, views: int) -> None:
        colour = label_colours(target)[1]
        low, high = (
            target.body_centre[:2] - target.body_radius_m,
            target.body_centre[:2] + target.body_radius_m,
        )
        box = box_edges((*low, 0.0), (*high, target.position[2] + HEAD_RADIUS_M))
        draw_lines(image, self._viewer, box, colour, 3 if target.posture == "fallen" else 1)
        for pixel in self._pixels(particles[:500]).tolist() if particles is not None else ():
            cv2.circle(image, pixel, 1, colour, -1)
        draw_lines(image, self._viewer, facing_line(target), (GREY, CYAN, MAGENTA)[min(views, 2)], 2)
        cv2.circle(image, self._pixels(target.position).tolist(), 4, RED, -1, cv2.LINE_AA)

    def _draw_label(self, image: Array, target: Target, taken: list[tuple[float, float, float]]) -> None:
        """Above the head, and higher while it would cover another."""
        details = f"{target.posture}, {target.position[2]:.2f} m, {target.reliability:.0%}"
        width, height = max(text_size(details, 12)[0], text_size(caption(target), 17)[0]), 43
        x, y = head = self._pixels(target.position + (0, 0, 0.3)).tolist()
        while any(
            abs(x - left) < (width + other) / 2 and abs(y - top) < height for left, top, other in taken
        ):
            y -= 4
        taken.append((x, y, width))
        letters, colour = label_colours(target)
        cv2.line(image, head, (x, y), colour)
        put_text(image, details, (x, y), WHITE, size_px=12, anchor=(0.5, 1))
        put_text(image, caption(target), (x, y - 17), letters, colour, 17, (0.5, 1))


def _viewer(room: Room, width: int, height: int) -> Camera:
    """Far enough away for voxels to look alike, and zoomed so that the room fills the picture."""
    low, high = np.array(room.bounds.min), np.array(room.bounds.max) + (0, 0, 0.4)
    pose = looking_at((low + high) / 2 + 4 * np.linalg.norm(high - low) * TOWARD_VIEWER, (low + high) / 2)
    optical = (np.array(list(itertools.product(*zip(low, high, strict=True)))) - pose.position) @ pose.matrix
    spread = optical[:, :2] / optical[:, 2:]
    focal = float(np.min((1 - 2 * MARGIN) * np.array([width, height]) / np.ptp(spread, axis=0)))
    cx, cy = np.array([width, height]) / 2 - focal * (spread.min(axis=0) + spread.max(axis=0)) / 2
    return Camera("viewer", Lens(width, height, focal, focal, cx, cy), pose)
