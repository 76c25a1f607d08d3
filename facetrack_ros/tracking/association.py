"""What a sensor must say, and one assignment of measurements to tracks for all of them (Breton 8.2)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

import numpy as np
from scipy.optimize import linear_sum_assignment

from facetrack_ros.common.arrays import Array
from facetrack_ros.observations import BodyView, FaceDetections, Look, Occupancy
from facetrack_ros.tracking.coverage import Coverage
from facetrack_ros.tracking.evidence import Evidence
from facetrack_ros.tracking.settings import TrackerSettings
from facetrack_ros.tracking.track import Track

Measurement = TypeVar("Measurement")


@dataclass(eq=False)
class Answer:
    """A look, with what its cameras found."""

    subject: Track | None  # None for a sweep
    look: Look
    views: list[BodyView] = field(default_factory=list)
    found: Track | None = None  # whose body it proved to be


@dataclass(frozen=True)
class Scan:
    """One instant."""

    time: float
    settings: TrackerSettings
    coverage: Coverage
    tracks: Sequence[Track]
    occupancy: Occupancy | None
    faces: Sequence[FaceDetections]
    answers: Sequence[Answer]

    @property
    def people(self) -> list[Track]:
        return [track for track in self.tracks if track.life.is_person]


class Sensor(Protocol[Measurement]):
    def measure(self, scan: Scan) -> Iterable[Sequence[Measurement]]:
        """In groups, of which no track can have made more than one."""

    def log_likelihoods(self, scan: Scan, track: Track, group: Sequence[Measurement]) -> Array:
        """Of each being this track's, against its being something new."""

    def evidence(self, scan: Scan, track: Track, measurement: Measurement) -> Evidence:
        """What it says, once it is known to be this track's."""

    def birthplace(self, scan: Scan, measurement: Measurement) -> Evidence | None:
        """Where the head is, if what nobody made may be someone new."""

    def detection_probability(self, scan: Scan, track: Track) -> float:
        """That the track would show, if it is there."""


def assign(log_likelihoods: Array) -> dict[int, int]:
    """The track of each measurement that has one, from a table of tracks by measurements."""
    rows, columns = linear_sum_assignment(np.maximum(log_likelihoods, 0), maximize=True)
    return {
        int(column): int(row)
        for row, column in zip(rows, columns, strict=True)
        if log_likelihoods[row, column] > 0
    }
