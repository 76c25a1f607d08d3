"""More out of a few real recordings: played backwards, started late, or seen through one camera."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from facetrack_ros.evaluation.truth import Truth
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import Frame, at_time, frame_of, pixels_of
from facetrack_ros.recordings.results import TargetRow
from facetrack_ros.recordings.room_frames import room_frames


@dataclass(frozen=True)
class Take:
    room: Room
    instants: list[list[Frame]]
    truth: Truth

    @classmethod
    def of(cls, room: Room, truth: Truth) -> "Take":
        return cls(room, list(room_frames(room)), truth)

    def backwards(self) -> "Take":
        end_s = max(frame.time for frame in self.instants[-1])
        instants = [[at_time(each, end_s - each.time) for each in frames] for frames in self.instants[::-1]]
        return Take(self.room, instants, self._truth_of(range(len(instants))[::-1]))

    def started_at(self, share: float) -> "Take":
        kept = range(round(share * len(self.instants)), len(self.instants))
        return Take(self.room, self.instants[kept.start :], self._truth_of(kept))

    def seen_by(self, index: int, as_robot: bool) -> "Take":
        """A robot that stands still has the same picture, but no foreground."""
        entry = dataclasses.replace(self.room.cameras[index], moving=as_robot)
        instants = [
            [frame_of(dataclasses.replace(frame.camera, moving=as_robot), frame.time, pixels_of(frame))]
            for frames in self.instants
            for frame in frames
            if frame.camera.name == entry.name
        ]
        return Take(dataclasses.replace(self.room, cameras=(entry,)), instants, self.truth)

    def _truth_of(self, frames: Sequence[int]) -> Truth:
        truth, numbers = self.truth, {frame: number for number, frame in enumerate(frames)}

        def renumbered(rows: Sequence[TargetRow]) -> tuple[TargetRow, ...]:
            return tuple(
                dataclasses.replace(row, frame=numbers[row.frame]) for row in rows if row.frame in numbers
            )

        labelled = truth.frames and frozenset(numbers[each] for each in truth.frames if each in numbers)
        return Truth(truth.bounds, renumbered(truth.people), renumbered(truth.ignored), frames=labelled)
