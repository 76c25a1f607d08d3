"""facetrack track"""

import argparse
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from facetrack_ros.cli.progress import progress
from facetrack_ros.common.threads import starting_up
from facetrack_ros.foreground.shrinking import shrunk_ahead
from facetrack_ros.geometry.guesses import ROUGH
from facetrack_ros.parameter_file import load_settings
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.recordings.bag_frames import bag_frames, count_bag_instants
from facetrack_ros.recordings.read_ahead import reading_ahead
from facetrack_ros.recordings.room_frames import room_frames, survey
from facetrack_ros.recordings.rooms import open_room
from facetrack_ros.rendering.outputs import REPORT, VIDEO, write_outputs
from facetrack_ros.rendering.report.warnings import kept_warnings
from facetrack_ros.textfiles import blaming
from facetrack_ros.volume.grid import Grid

HELP = "Track everyone in a video, or in a room's recordings, without ROS."
BAG_VIDEO_RATE_HZ = 15.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "room", metavar="ROOM.yaml|VIDEO", help="a room file, or one camera's video with no set-up"
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help=f"for targets.csv, events.csv and {REPORT}"
    )
    parser.add_argument("--gallery", type=Path, metavar="G", help="name the people enrolled there")
    parser.add_argument("--params", type=Path, metavar="FILE", help="a ROS 2 parameter file")
    parser.add_argument("--bag", type=Path, metavar="DIR", help="take the pictures from this rosbag2")
    parser.add_argument(
        "--seed", type=seed, default=0, metavar="N", help="the same seed gives the same files"
    )
    parser.add_argument("--video", action="store_true", help=f"also draw {VIDEO}")


def seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"'{text}' must be a whole number, 0 or more.")
    return int(text)


def run(arguments: argparse.Namespace) -> int:
    with kept_warnings() as warnings:
        return _track(arguments, warnings)


def _track(arguments: argparse.Namespace, warnings: list[str]) -> int:
    room, settings = open_room(arguments.room), load_settings(arguments.params)
    # A source names itself, and a stream's address may hold a password.
    is_source = room.is_rough and room.cameras[0].source in (
        arguments.room,
        str(Path(arguments.room).absolute()),
    )
    origin = nullcontext if is_source else partial(blaming, arguments.room)
    with origin():  # refuses too many voxels before any video is opened
        Grid(room.bounds, settings.voxel.voxel_m, settings.voxel.margin_m)
    count: int | None
    if arguments.bag:
        count, rate_hz = count_bag_instants(room, arguments.bag), BAG_VIDEO_RATE_HZ
        instants = bag_frames(room, arguments.bag)
    else:
        with origin():
            count, rate_hz = survey(room)
        instants = room_frames(room)
    with reading_ahead(shrunk_ahead(instants, settings.foreground.mask_side_px)) as ready:
        with starting_up():
            pipeline = Pipeline(room, settings, arguments.gallery, arguments.seed)
        placed = map(pipeline.placed, progress(pipeline.realigned(ready), count, "Tracking"))
        steps = ((frames, pipeline.update(frames)) for frames in placed)
        title = _title(arguments.bag or Path(arguments.room))
        history = write_outputs(
            steps, room, arguments.out, title, rate_hz if arguments.video else None, warnings
        )
    falls = sum(event.kind == "fall" for _, event in history.events)
    if room.is_rough:
        print(ROUGH)
    print(f"Tracks: {len(history.tracks)}. Falls: {falls}. Open {arguments.out / REPORT}")
    return 0


def _title(path: Path) -> str:
    return path.resolve().parent.name if path.name in ("room.yaml", "metadata.yaml") else path.resolve().name
