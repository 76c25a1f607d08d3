"""facetrack follow: faces and head pose from one camera."""

import argparse
import csv
import logging
import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from facetrack_ros.cli.follow_overlay import draw_followed
from facetrack_ros.cli.progress import progress
from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError, suggest
from facetrack_ros.detection.settings import DetectorSettings
from facetrack_ros.faces.detectors import make_detector
from facetrack_ros.following.face_followers import FaceFollowers
from facetrack_ros.following.follower import Followed
from facetrack_ros.following.given_face import GivenFace
from facetrack_ros.following.methods import DEFAULT_METHOD, METHODS
from facetrack_ros.observations import Box
from facetrack_ros.parameter_file import load_settings
from facetrack_ros.recognition.face_names import FaceNames
from facetrack_ros.recordings.sources import Source, open_source
from facetrack_ros.rendering.video_file import video_writer
from facetrack_ros.textfiles import blaming, parse_number, replacing, spreadsheet_text

HELP = "Follow faces and their head pose through one camera's video."
COLUMNS = ("frame", "id", "x", "y", "w", "h", "yaw", "pitch", "roll", "identity")


class _NotGiven(str):
    """A default that gives way to the parameter file."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="VIDEO", help="a video, image folder, camera device or stream URL")
    parser.add_argument("--out", type=Path, required=True, metavar="CSV", help="where to write the boxes")
    parser.add_argument(
        "--method",
        default=_NotGiven(DEFAULT_METHOD),
        metavar="M",
        help=f"{', '.join(METHODS)} (default: that of --params, or {DEFAULT_METHOD})",
    )
    parser.add_argument(
        "--box", metavar="X,Y,W,H", help="follow this face from frame 0 (default: find and follow all faces)"
    )
    parser.add_argument("--gallery", type=Path, metavar="G", help="name the faces from this gallery")
    parser.add_argument(
        "--params", type=Path, metavar="FILE", help="a parameter file, for its detector section"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the particle filters")
    parser.add_argument("--video", type=Path, metavar="FILE", help="also write an annotated video")
    # Otherwise a box that starts left of the image is taken for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def run(arguments: argparse.Namespace) -> int:
    _check(arguments)
    box = None if arguments.box is None else _parse_box(arguments.box)
    settings = _settings(arguments)
    with ExitStack() as stack:
        source = stack.enter_context(open_source(arguments.source))
        detector, rng = (
            make_detector(settings.method, settings.min_score),
            np.random.default_rng(arguments.seed),
        )
        parts = (settings.follower, detector, rng, arguments.gallery, settings.follower_settings)
        followers = FaceFollowers(*parts) if box is None else GivenFace(box, *parts)
        names = FaceNames(arguments.gallery) if arguments.gallery and settings.follower != "joint" else None
        draft = stack.enter_context(replacing(arguments.out))
        write_picture: Callable[[Array], None] | None = None
        if arguments.video:
            write_picture = stack.enter_context(video_writer(arguments.video, source.rate_hz))
        file = stack.enter_context(open(draft, "w", encoding="utf-8", newline=""))
        table = csv.writer(file, lineterminator="\n")
        table.writerow(COLUMNS)
        last_id = 0
        if source.live:  # Ctrl-C is how a live run ends
            stack.enter_context(suppress(KeyboardInterrupt))
        for given, (image, faces) in enumerate(_follow(source, followers, names)):
            frame = given + source.damaged
            table.writerows(_row(frame, face_id, followed) for face_id, followed in sorted(faces.items()))
            last_id = max([last_id, *faces])
            if write_picture:
                write_picture(draw_followed(image, faces, followers.regions))
    print(f"Followed {last_id or 'no'} face{'' if last_id == 1 else 's'}. Wrote {arguments.out}.")
    return 0


def _settings(arguments: argparse.Namespace) -> DetectorSettings:
    settings: DetectorSettings = load_settings(arguments.params).detector
    if not isinstance(arguments.method, _NotGiven):
        if arguments.method not in METHODS:
            raise InputError(
                f"'{arguments.method}' is not a following method. {suggest(arguments.method, METHODS)}"
            )
        settings = replace(settings, follower=arguments.method)
    if idle := settings.without_effect():
        logging.getLogger(__name__).warning("%s", idle)
    return settings


def _follow(
    source: Source, followers: FaceFollowers | GivenFace, names: FaceNames | None
) -> Iterator[tuple[Array, dict[int, Followed]]]:
    for time, image in progress(source, source.count, "Following"):
        seen = followers.update(image, time)
        faces = followers.followed
        if names:
            named = names.update(image, time, seen)
            faces = {key: replace(each, identity=named.get(key, "")) for key, each in faces.items()}
        yield image, faces
    if source.live and not source.length:
        lost = "%s was lost, so the results end here. Check its cable or the network, and run again."
        logging.getLogger(__name__).warning(lost, source.name)


def _check(arguments: argparse.Namespace) -> None:
    if arguments.seed < 0:
        raise InputError(f"--seed is {arguments.seed}, but must be 0 or more.")
    taken = {os.path.realpath(arguments.source): "the input"}
    for option, path in (("--out", arguments.out), ("--video", arguments.video)):
        if path and (other := taken.setdefault(os.path.realpath(path), option)) != option:
            raise InputError(f"{path}: {option} would overwrite {other}. Choose another name.")


def _parse_box(text: str) -> Box:
    cells = re.split(r"\s*[,;]\s*|\s+", text.strip("()[] \t\r\n"))
    if len(cells) != 4:
        raise InputError(f"--box is '{text[:60]}', but needs four numbers: left,top,width,height in pixels.")
    with blaming("--box"):
        left, top, width, height = map(parse_number, cells)
    return left, top, width, height


def _row(frame: int, face_id: int, followed: Followed) -> list[object]:
    numbers = (*followed.box, followed.yaw, followed.pitch, followed.roll)
    cells = ["" if number is None else f"{round(number, 2) + 0.0:.2f}" for number in numbers]
    return [frame, face_id, *cells, spreadsheet_text(followed.identity)]
