"""The voxel stage: every camera's mask in, bodies out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import load_kernels
from facetrack_ros.common.setting_fields import StageSettings, setting
from facetrack_ros.foreground import labels
from facetrack_ros.foreground.stillness import Doze
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import Blob, BodyView, Mask, Occupancy, Target, TargetArray, Verdict
from facetrack_ros.volume import shape
from facetrack_ros.volume.agreement import CameraConsistency
from facetrack_ros.volume.carving import FEWEST_VIEWS, Hull, Views, carve
from facetrack_ros.volume.colours import body_colours
from facetrack_ros.volume.column_search import ColumnSearch, Seed
from facetrack_ros.volume.grid import Grid, Projections
from facetrack_ros.volume.parts import Part, join, merged, part_of

LOW_HEAD_M = 0.6
WHOLE_BODY_M2 = 0.4


@dataclass(frozen=True)
class VoxelSettings(StageSettings):
    voxel_m: float = setting(0.07, "Side of the finest voxels.", 0.02, 0.2)
    margin_m: float = setting(0.3, "How far past the room's bounds to look, to see people coming.", 0, 2)
    dissent: float = setting(
        0.3,
        "Share of a voxel's cameras that may see background there. 0 is Breton's rule.",
        0,
        0.6,
        live=True,
    )
    least_own_area_m2: float = setting(
        0.08, "A part of the hull that explains less foreground of its own is a ghost.", 0.001, 1, live=True
    )


class VoxelStage:
    def __init__(self, room: Room, settings: VoxelSettings) -> None:
        self.settings = settings
        self._grid = Grid(room.bounds, settings.voxel_m, settings.margin_m)
        load_kernels(__package__)
        self._consistency = CameraConsistency(room)
        self._projections = Projections(self._grid, room.fixed_cameras)
        self._doze = Doze()
        self._last: tuple[Sequence[Mask], Occupancy] | None = None

    def update(
        self, time: float, masks: Sequence[Mask], expected: TargetArray, bodies: Sequence[BodyView] = ()
    ) -> Occupancy:
        """`bodies` are the joints found since the last update, which tell of a wrong calibration."""
        if self._doze.may_skip(time, expected) and self._last and _are_same(masks, self._last[0]):
            self._consistency.hear_joints(bodies)
            return replace(self._last[1], time=time)
        self._last = masks, self._carve(time, masks, expected, bodies)
        return self._last[1]

    def _carve(
        self, time: float, masks: Sequence[Mask], expected: TargetArray, bodies: Sequence[BodyView]
    ) -> Occupancy:
        grid = self._grid
        verdicts = self._consistency.update(time, masks, bodies)
        masks = [
            each for each in masks if each.state == "ok" and verdicts.get(each.camera.name, Verdict()).counts
        ]
        are_apart = any(each.is_apart for each in verdicts.values())
        voxels: Array = np.zeros((0, 3), np.int16)
        owners: Array = np.zeros(0, np.int16)
        blobs: list[Blob] = []
        if not are_apart and sum(_shows_something(mask, expected) for mask in masks) >= FEWEST_VIEWS:
            views = Views(masks, self._projections)
            low = [target.body_centre for target in expected.targets if _is_down(target)]
            hull = carve(grid, views, self.settings.dissent, low)
            search = ColumnSearch(grid, views, hull, self.settings.least_own_area_m2)
            parts = [part_of(column, search, grid, hull) for column in search.run(_seeds(time, expected))]
            ahead_s = _ahead_s(time, expected)
            heads = {target.id: target.position + target.velocity * ahead_s for target in expected.targets}
            owners = np.full(len(hull.weights), -1, np.int16)
            for body in join(parts, grid.voxel_m):
                for part in body:
                    owners[part.members] = len(blobs)
                blobs.append(self._blob(body, hull, views, search.cover, heads))
            firm = np.flatnonzero(hull.weights >= 0.2)
            voxels, owners = hull.indices.take(firm, axis=0), owners[firm]
        cameras = tuple(mask.camera.name for mask in masks)
        return Occupancy(
            time,
            grid.origin,
            grid.voxel_m,
            grid.shape,
            voxels,
            owners,
            tuple(blobs),
            cameras,
            masks=tuple(masks),
            verdicts=verdicts,
        )

    def _blob(
        self, body: list[Part], hull: Hull, views: Views, cover: Array, heads: dict[int, Array]
    ) -> Blob:
        members, points, worth, covers = merged(body)
        last_head = next((heads[part.column.target_id] for part in body if part.column.target_id), None)
        measured = shape.measure(points, worth, self._grid.voxel_m, last_head)
        support = sum(part.column.corroborated_area_m2() for part in body) / WHOLE_BODY_M2
        colours = body_colours(hull, views.labels, cover, members, covers, points, measured.head)
        colours[..., 3] *= self._grid.voxel_m**3
        return Blob(
            measured.centre,
            measured.head,
            measured.top_m,
            measured.length_m,
            measured.heading,
            measured.width_m,
            measured.crown_m,
            float(worth.sum()) * self._grid.voxel_m**3,
            min(max(support, 0.0), 1.0),
            colours,
        )


def _are_same(masks: Sequence[Mask], others: Sequence[Mask]) -> bool:
    return len(masks) == len(others) and all(
        (one.camera, one.state) == (other.camera, other.state) and np.array_equal(one.labels, other.labels)
        for one, other in zip(masks, others, strict=True)
    )


def _shows_something(mask: Mask, expected: TargetArray) -> bool:
    """Shadows alone start no search, which keeps an empty room cheap."""
    return bool(mask.labels.max() >= (labels.SHADED if expected.targets else labels.FIRST_COLOUR))


def _seeds(time: float, expected: TargetArray) -> list[Seed]:
    ahead_s = _ahead_s(time, expected)
    seeds = []
    for target in sorted(expected.targets, key=lambda target: not target.reliable):
        place = target.body_centre + target.velocity[:2] * ahead_s
        # Of someone on the floor, the part that shows may be any.
        reach_m = 0.6 if _is_down(target) else 0.2 + 0.7 * ahead_s
        if np.isfinite(place).all():
            seeds.append(
                Seed(target.id, target.reliable, target.reliable and not target.mobile, place, reach_m)
            )
    return seeds


def _ahead_s(time: float, expected: TargetArray) -> float:
    return min(max(time - expected.time, 0.0), 0.6)


def _is_down(target: Target) -> bool:
    return bool(target.reliable and target.position[2] < LOW_HEAD_M)
