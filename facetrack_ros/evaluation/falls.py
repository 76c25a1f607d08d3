"""Which falls were caught: by an event at the right time, and near the person who fell."""

import logging
import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from facetrack_ros.evaluation.truth import Truth
from facetrack_ros.observations import PersonEvent
from facetrack_ros.recordings.results import Results

FALL_EARLIEST_S = -1.0
FALL_LATEST_S = 3.0
FALL_RADIUS_M = 1.5
UNFIT_S = 1000.0

Head = tuple[float, float, float]  # time, x, y

logger = logging.getLogger(__name__)


def fall_delays(truth: Truth, results: Results) -> list[float]:
    """Of the falls that were caught. An event serves one fall: the earliest, unless another fall needs it."""
    events = [event for event in results.events if event.kind == "fall"]
    frame_times = {row.frame: row.time for row in results.targets}
    falls = sorted(truth.falls, key=lambda fall: fall[0])
    delays = np.full((len(falls), len(events)), UNFIT_S)
    for row, (landed, person) in zip(delays, falls, strict=True):
        paths = _head_paths(truth, frame_times, landed, person)
        timely = [index for index, event in enumerate(events) if _in_window(event.time, landed)]
        if timely and not paths:
            logger.warning(
                "The truth does not say where the fall at %.1f s is. Only its time counts.", landed
            )
        for index in timely:
            if not paths or any(_is_near(events[index], path) for path in paths):
                row[index] = round(events[index].time - landed, 4)
    chosen = delays[linear_sum_assignment(np.square(delays - FALL_EARLIEST_S))]
    return [float(delay) for delay in chosen if delay < UNFIT_S]


def _in_window(time: float, landed: float) -> bool:
    return FALL_EARLIEST_S <= round(time - landed, 4) <= FALL_LATEST_S


def _head_paths(
    truth: Truth, frame_times: dict[int, float], landed: float, person: int | None
) -> list[list[Head]]:
    """The path of that person's head; with nobody named, of each one who lies fallen about then."""
    paths: dict[int, list[Head]] = {}
    fallen = set()
    for row in truth.people + truth.ignored:
        time = frame_times.get(row.frame, math.nan) if math.isnan(row.time) else row.time
        if not math.isnan(time):
            paths.setdefault(row.id, []).append((time, row.x, row.y))
            if row.posture == "fallen" and _in_window(time, landed):
                fallen.add(row.id)
    return [path for key, path in paths.items() if (key in fallen if person is None else key == person)]


def _is_near(event: PersonEvent, path: list[Head]) -> bool:
    _, x, y = min(path, key=lambda head: abs(head[0] - event.time))
    return math.hypot(event.x - x, event.y - y) <= FALL_RADIUS_M
