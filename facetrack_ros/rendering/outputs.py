"""Everything that a run leaves in its folder."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import Frame, Step
from facetrack_ros.recordings.results import Results, result_files
from facetrack_ros.rendering.report import History, report_page
from facetrack_ros.rendering.room_video import RoomVideo
from facetrack_ros.rendering.video_file import video_writer
from facetrack_ros.textfiles import replacing

REPORT, VIDEO = "report.html", "tracking.mp4"


def write_outputs(
    steps: Iterable[tuple[Sequence[Frame], Step]],
    room: Room,
    folder: Path,
    title: str,
    video_rate_hz: float | None,
    warnings: Sequence[str] = (),
) -> History:
    """Write as the steps come. Older files are replaced only once all the new ones are whole.

    `warnings` is read at the end, so it may grow meanwhile.
    """
    _refuse_to_overwrite_inputs(room, folder, video_rate_hz is not None)
    history = History()
    with ExitStack() as stack:
        report = stack.enter_context(replacing(folder / REPORT))
        append = stack.enter_context(result_files(folder))
        video = None
        if video_rate_hz is not None:
            video = RoomVideo(
                room, stack.enter_context(video_writer(folder / VIDEO, video_rate_hz)), video_rate_hz
            )
        for frames, step in steps:
            results = Results()
            results.add(history.frames, step.targets, step.events)
            append(results)
            history.add(frames, step)
            if video:
                video.add(frames, step)
            del frames  # or their pictures would be held while the next are tracked
        report.write_bytes(report_page(title, room, history, warnings).encode(errors="replace"))
    return history


def _refuse_to_overwrite_inputs(room: Room, folder: Path, video: bool) -> None:
    if (folder / "truth.csv").exists():
        raise InputError(
            f"{folder}: this holds a recording's truth, events.csv included. Give --out another folder."
        )
    inputs = [
        Path(path).resolve() for entry in room.cameras for path in (entry.source, entry.background) if path
    ]
    if video and (folder / VIDEO).resolve() in inputs:
        raise InputError(f"{folder / VIDEO}: this is one of the room's videos. Give --out another folder.")
