"""The voxel stage: every camera's mask in, bodies out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.foreground import labels
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import Blob, Mask, Occupancy, Target, TargetArray, Verdict
from facetrack_ros.setting_fields import StageSettings, setting
from facetrack_ros.volume import shape
from facetrack_ros.volume.agreement import Jury
from facetrack_ros.volume.carving import FEWEST_VIEWS, Hull, View, carve
from facetrack_ros.volume.column_search import ColumnSearch, Seed
from facetrack_ros.volume.grid import Grid, Projection
from facetrack_ros.volume.parts import Part, join, part_of

# Distances below the head's centre that part hair, chest, waist, thighs and shins.
BAND_EDGES_M = np.array([0.15, 0.45, 0.8, 1.15])
LOW_HEAD_M = 0.6
WHOLE_BODY_M2 = 0.4
BANDS = len(BAND_EDGES_M) + 1


@dataclass(frozen=True)
class VoxelSettings(StageSettings):
    voxel_m: float = setting(0.07, "Side of the finest voxels.", 0.02, 0.2)
    margin_m: float = setting(0.3, "How far past the room's bounds to look, to see people coming.", 0, 2)
    dissent: float = setting(
        0.3,
        "Share of a voxel's cameras that may see background there. 0 is the paper's rule.",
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
        self._jury = Jury(room)
        self._projections: dict[str, Projection] = {}

    def update(self, time: float, masks: Sequence[Mask], expected: TargetArray) -> Occupancy:
        grid = self._grid
        verdicts = self._jury.update(time, masks)
        masks = [
            each for each in masks if each.state == "ok" and verdicts.get(each.camera.name, Verdict()).counts
        ]
        are_apart = any(each.is_apart for each in verdicts.values())
        voxels: Array = np.zeros((0, 3), np.int16)
        owners: Array = np.zeros(0, np.int16)
        blobs: list[Blob] = []
        if not are_apart and sum(_shows_something(mask, expected) for mask in masks) >= FEWEST_VIEWS:
            views = [View(mask, self._projection(mask)) for mask in masks]
            low = [target.body_centre for target in expected.targets if _is_down(target)]
            hull = carve(grid, views, self.settings.dissent, low)
            search = ColumnSearch(grid, views, hull, self.settings.least_own_area_m2)
            parts = [part_of(column, search, grid, hull) for column in search.run(_seeds(time, expected))]
            ahead_s = _ahead_s(time, expected)
            heads = {target.id: target.position + target.velocity * ahead_s for target in expected.targets}
            owners = np.full(len(hull.weights), -1, np.int16)
            for body in join(parts, grid.voxel_m):
                members = np.concatenate([part.members for part in body])
                owners[members] = len(blobs)
                blobs.append(self._blob(body, members, hull, views, heads))
            firm = hull.weights >= 0.2
            voxels, owners = hull.indices[firm], owners[firm]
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

    def _projection(self, mask: Mask) -> Projection:
        known = self._projections.get(mask.camera.name)
        if known is None or known.camera != mask.camera:
            known = self._projections[mask.camera.name] = Projection(self._grid, mask.camera)
        return known

    def _blob(
        self,
        body: list[Part],
        members: Array,
        hull: Hull,
        views: Sequence[View],
        heads: dict[int, Array],
    ) -> Blob:
        members, once = np.unique(members, return_index=True)
        points = np.concatenate([part.points for part in body])[once]
        worth = np.concatenate([part.worth for part in body])[once]
        own = np.concatenate([part.own for part in body], axis=1)[:, once]
        last_head = next((heads[part.column.target_id] for part in body if part.column.target_id), None)
        measured = shape.measure(points, worth, self._grid.voxel_m, last_head)
        weights = hull.weights[members]
        support = np.clip(sum(part.column.corroborated_area_m2() for part in body) / WHOLE_BODY_M2, 0, 1)
        bands = np.searchsorted(BAND_EDGES_M, np.linalg.norm(points - measured.head, axis=1))
        colours = _colours(views, hull.pixels.take(members, axis=1), own * np.square(weights), bands)
        return Blob(
            measured.centre,
            measured.head,
            measured.top_m,
            measured.length_m,
            measured.heading,
            measured.width_m,
            measured.crown_m,
            float(worth.sum()) * self._grid.voxel_m**3,
            float(support),
            colours * np.array([1, 1, 1, self._grid.voxel_m**3], np.float32),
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
        seeds.append(Seed(target.id, target.reliable, target.reliable and not target.mobile, place, reach_m))
    return seeds


def _ahead_s(time: float, expected: TargetArray) -> float:
    return min(max(time - expected.time, 0.0), 0.6)


def _is_down(target: Target) -> bool:
    return bool(target.reliable and target.position[2] < LOW_HEAD_M)


def _colours(views: Sequence[View], pixels: Array, weights: Array, bands: Array) -> Array:
    """The mean colour of each band in each view, followed by the weight behind it."""
    codes = np.array([view.labels.take(row) for view, row in zip(views, pixels, strict=True)])
    colours, weights = labels.PALETTE.take(codes, axis=0), weights * (codes >= labels.FIRST_COLOUR)
    by_band = weights[:, None, :].astype(np.float32) * (bands == np.arange(BANDS)[:, None])
    totals = by_band.sum(axis=2, keepdims=True)
    return np.concatenate([by_band @ colours / np.maximum(totals, 1e-6), totals], axis=2)
