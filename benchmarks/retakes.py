"""More out of a few real recordings: played backwards, started late, or seen through one camera."""

import dataclasses
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

from benchmarks.common import argument_parser, print_table, spread
from benchmarks.room_runs import run_room
from facetrack_ros.evaluation import evaluate
from facetrack_ros.evaluation.truth import Truth, load_truth
from facetrack_ros.geometry.room import Room
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.observations import Frame, at_time, frame_of, pixels_of
from facetrack_ros.recordings.results import TargetRow
from facetrack_ros.recordings.room_frames import room_frames

HEADER = ("recording", "played", "MOTA", "IDF1", "switches", "head error (m)", "false alarms")


@dataclass(frozen=True)
class Take:
    room: Room
    instants: list[list[Frame]]
    truth: Truth

    @classmethod
    @lru_cache(maxsize=1)
    def of(cls, folder: Path) -> "Take":
        room = load_room(folder)
        return cls(room, list(room_frames(room)), load_truth(folder))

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


RETAKES: dict[str, Callable[[Take], Take]] = {
    "as it is": lambda take: take,
    "backwards": Take.backwards,
    **{f"from {share} %": partial(Take.started_at, share=share / 100) for share in (25, 50, 75)},
}
VIEWS: dict[str, Callable[[Take], Take]] = {
    f"view {index + 1}, {kind}": partial(Take.seen_by, index=index, as_robot=kind == "as a robot's")
    for kind in ("fixed", "as a robot's")
    for index in range(3)
}
PARTS = {"terrace": ("terrace", RETAKES), "av163": ("av163", RETAKES), "views": ("av163", VIEWS)}


def row(data: Path, seeds: Sequence[int], part: str, played: str) -> list[object]:
    name, retakes = PARTS[part]
    take, table = retakes[played](Take.of(data / "rooms" / name)), []
    for seed in seeds:
        each = evaluate(take.truth, run_room(take.room, instants=take.instants, seed=seed).results)
        table.append([each.mota, each.idf1, each.id_switches, each.head_error_m, each.false_alarms])
    return [name, played, *map(spread, zip(*table, strict=True))]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--jobs", type=int, default=1, help="rows to work on at once")
    arguments = parser.parse_args()
    wanted = [(part, played) for part in arguments.parts for played in PARTS[part][1]]
    with ProcessPoolExecutor(arguments.jobs) as pool:
        rows = pool.map(partial(row, arguments.data, arguments.seeds), *zip(*wanted, strict=True))
        print_table("Real recordings, played in other ways", HEADER, rows)


if __name__ == "__main__":
    main()
