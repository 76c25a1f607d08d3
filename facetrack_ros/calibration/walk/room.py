"""A whole room from its cameras' footage."""

import dataclasses
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import combinations
from queue import SimpleQueue
from threading import Event

import numpy as np

from facetrack_ros.bodies.movenet import PoseModel, open_model
from facetrack_ros.calibration.walk import advice, layout
from facetrack_ros.calibration.walk.footage import Footage
from facetrack_ros.calibration.walk.frames import Move, differences
from facetrack_ros.calibration.walk.paths import Paths
from facetrack_ros.calibration.walk.scaling import BY_HEIGHT, Distance, scaled_to
from facetrack_ros.calibration.walk.sightings import Sighting, find_sightings
from facetrack_ros.calibration.walk.solving import Found, Solution, solve
from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.room import CameraEntry, Room, Zone
from facetrack_ros.observations import Frame

LEAST_DELAY_S = 0.05  # less cannot be told from none, and does no harm
UNMOVED = (0.3, 3.0)  # metres and degrees
Progress = Callable[[Iterable[None], int], Iterable[None]]


@dataclass(frozen=True, eq=False)
class Calibrated:
    room: Room
    found: dict[str, Found]  # the cameras that were placed, as they are in `room`
    keeps_frame: bool
    views: list[Frame]  # the empty room from each fixed camera
    scale_error: float | None = None  # as a share. None where cameras that were held set the scale


def find_paths(footage: Sequence[Footage], progress: Progress = lambda steps, _: steps) -> dict[str, Paths]:
    """The cameras share the cores."""
    models: SimpleQueue[PoseModel] = SimpleQueue()
    workers = min(len(footage), len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 2, 8)
    for _ in range(workers):
        models.put(open_model()[0])
    ticks: SimpleQueue[bool] = SimpleQueue()  # true for a picture, false for a camera's end
    stopped = Event()

    def work(each: Footage) -> Paths:
        model, pictures = models.get(), list[list[Sighting]]()
        try:
            for sightings in find_sightings(each, model) if not stopped.is_set() else ():
                pictures.append(sightings)
                ticks.put(True)
                if stopped.is_set():
                    break
            return Paths(pictures)
        finally:
            models.put(model)
            ticks.put(False)

    def steps() -> Iterator[None]:
        for _ in footage:
            yield from (None for _ in iter(ticks.get, False))

    with ThreadPoolExecutor(workers) as pool:
        try:
            results = pool.map(work, footage)
            for _ in progress(steps(), sum(len(each.times) for each in footage)):
                pass
            return {each.name: paths for each, paths in zip(footage, results, strict=True)}
        finally:
            stopped.set()


def shared_times(footage: Sequence[Footage]) -> Array:
    """The instants at which the cameras are compared."""
    if silent := [each.name for each in footage if not each.times]:
        raise InputError(f"{advice.named(silent)} gave no picture. Check the 'source' or 'topic'.")
    seconds = min(each.times[-1] for each in footage) - max(each.times[0] for each in footage)
    if seconds < advice.LEAST_WALK_S:
        raise InputError(advice.too_short(max(seconds, 0.0)))
    return np.array(max((each.times for each in footage), key=len))


def calibrate(
    room: Room,
    has_bounds: bool,
    footage: Sequence[Footage],
    paths: dict[str, Paths],
    stature_m: float,
    distance: Distance | None = None,
) -> Calibrated:
    """Cameras with no pose are found against those with one. If all have one, all are found again."""
    fixed = [entry for entry in room.cameras if entry.name in paths]
    before = {entry.name: entry.pose for entry in fixed if entry.pose}
    held = {each.name: (each.pose, each.delay_s) for each in fixed if each.pose and len(before) < len(fixed)}
    times = shared_times(footage)
    solution = solve(paths, times, stature_m, held)
    scale_error = None if len(held) > 1 else BY_HEIGHT
    if distance:
        solution, scale_error = scaled_to(solution, distance)
    pictures = {each.name: each.empty_room() for each in footage}

    def views(solution: Solution) -> list[Frame]:
        poses = before | {name: found.pose for name, found in solution.cameras.items()}
        return [
            Frame(Camera(each.name, each.camera.lens, poses[each.name]), 0.0, pictures[each.name])
            for each in footage
            if each.camera
        ]

    to_old_frame = Move() if held else _to_old_frame(solution, before)
    solution = _moved(solution, to_old_frame or layout.square_with_walls(views(solution)))
    if not (to_old_frame and has_bounds):
        doors = layout.comings_and_goings(solution, times[0], times[-1])
        places = np.array([view.camera.pose.position[:2] for view in views(solution)])
        bounds = layout.bounds_about(solution.places[solution.is_sure], places, doors)
        to_corner = Move() if to_old_frame else Move(1, -complex(*bounds.min[:2]))
        low, high = to_corner.places(np.array([bounds.min[:2], bounds.max[:2]])).round(2).tolist()
        bounds, solution = Zone((*low, 0.0), (*high, bounds.max[2])), _moved(solution, to_corner)
        if not to_old_frame:
            room = dataclasses.replace(room, exits=(), rest_zones=())
        exits = room.exits or layout.exits_at(to_corner.places(doors), bounds)
        room = dataclasses.replace(room, bounds=bounds, exits=exits)
    found = _with_usable_delays(solution.cameras, bool(held))
    cameras = tuple(_entry(entry, found.get(entry.name)) for entry in room.cameras)
    room = dataclasses.replace(room, cameras=cameras, is_rough=False)
    return Calibrated(room, found, to_old_frame is not None, views(solution), scale_error)


def _to_old_frame(solution: Solution, before: dict[str, Pose]) -> Move | None:
    """By the cameras that are still where they were, if there are two."""
    old, new = list(before.values()), [solution.cameras[name].pose for name in before]
    unmoved: list[int] = []
    for pair in combinations(range(len(old)), min(len(old), 2)) if old else ():
        move = Move.between([new[index] for index in pair], [old[index] for index in pair])
        agree = (differences(list(map(move.pose, new)), old) < UNMOVED).all(axis=1)
        unmoved = max(unmoved, np.flatnonzero(agree).tolist(), key=len)
    if not old or len(unmoved) < min(len(old), 2):
        return None
    return Move.between([new[index] for index in unmoved], [old[index] for index in unmoved])


def _moved(solution: Solution, move: Move) -> Solution:
    cameras = {
        name: dataclasses.replace(each, pose=move.pose(each.pose)) for name, each in solution.cameras.items()
    }
    glances = tuple(dataclasses.replace(each, pose=move.pose(each.pose)) for each in solution.glances)
    return dataclasses.replace(
        solution, cameras=cameras, places=move.places(solution.places), glances=glances
    )


def _with_usable_delays(cameras: dict[str, Found], are_anchored: bool) -> dict[str, Found]:
    """A walk shows only how much later one camera is than another, so the promptest gets none."""
    least_s = 0.0 if are_anchored else min(each.delay_s for each in cameras.values())
    delays_s = {name: round(each.delay_s - least_s, 2) for name, each in cameras.items()}
    return {
        name: dataclasses.replace(
            each, delay_s=delays_s[name] if abs(delays_s[name]) >= LEAST_DELAY_S else 0.0
        )
        for name, each in cameras.items()
    }


def _entry(entry: CameraEntry, found: Found | None) -> CameraEntry:
    return dataclasses.replace(entry, pose=found.pose, delay_s=found.delay_s) if found else entry
