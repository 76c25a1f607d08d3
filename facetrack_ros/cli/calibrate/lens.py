"""facetrack calibrate lens"""

import argparse
import math
import re
import sys
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from facetrack_ros.calibration.lens.board import Board
from facetrack_ros.calibration.lens.fitting import fit_lens
from facetrack_ros.calibration.lens.views import BoardViews
from facetrack_ros.cli.calibrate.board import USUAL_BOARD
from facetrack_ros.cli.progress import progress
from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.common.limits import check_image_size
from facetrack_ros.geometry.calibration_file import lens_text
from facetrack_ros.recordings.images import image_files, is_image, read_image
from facetrack_ros.recordings.sources import LiveSource, is_live, open_source
from facetrack_ros.textfiles import blaming, replacing

HELP = "Find a camera's lens from pictures of a chessboard."
TRY_EVERY_S, MOST_VIDEO_TRIES = 0.25, 200
ENOUGH_VIEWS, LONGEST_LIVE_S = 20, 120.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="photos, folders, videos, a device or a URL")
    parser.add_argument("--board", default=USUAL_BOARD, metavar="AxB", help="inner corners (%(default)s)")
    parser.add_argument("--out", type=Path, required=True, metavar="LENS.yaml")
    parser.add_argument("--fisheye", action="store_true", help="for a lens wider than about 120 degrees")
    parser.add_argument("--size", type=_size, metavar="WxH", help="the resolution to ask a device for")


def _size(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"(\d{2,4})[xX×](\d{2,4})", text.strip())):
        raise argparse.ArgumentTypeError(f"'{text}' must be a width and a height, such as 1280x960.")
    return int(found[1]), int(found[2])


def run(arguments: argparse.Namespace) -> int:
    views = BoardViews(Board.parse(arguments.board))
    if arguments.out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{arguments.out}: the name must end in .yaml.")
    with replacing(arguments.out) as draft:
        for location in filter(is_live, arguments.paths):
            _watch(location, arguments.size, views)
        if files := [Path(each).expanduser() for each in arguments.paths if not is_live(each)]:
            for origin, image in progress(_pictures(files), None, "Finding the board"):
                views.add(image, origin)
        with blaming(f"{arguments.out} was not written"):
            fit = fit_lens(views, arguments.fisheye)
        name = arguments.out.stem.encode(errors="ignore").decode()  # YAML holds only Unicode
        draft.write_text(lens_text(fit.lens, name), encoding="utf-8")
    print(
        f"Used {len(fit.misses_px)} views of the board, from {views.tried} pictures of {_named(views.size)}."
    )
    print(f"Focal length: {fit.lens.fx:.0f} px, give or take {fit.focal_doubt:.1%}.", end=" ")
    print(f"The corners fit within {fit.miss_px:.2f} px.")
    if uncovered := views.uncovered():
        print(f"Not covered by the board, so the lens is less sure there: {', '.join(uncovered)}.")
    print(f"Wrote {arguments.out}")
    return 0


def _named(size: tuple[int, int]) -> str:
    return f"{size[0]}x{size[1]}"


def _pictures(paths: list[Path]) -> Iterator[tuple[str, Array]]:
    for path in paths:
        if photos := image_files(path) if path.is_dir() else [path] * is_image(path):
            for photo in photos:
                image = read_image(photo)
                with blaming(photo):
                    check_image_size(image.shape[1], image.shape[0])
                yield str(photo), image
            continue
        with open_source(path) as video:
            step_s, tried_at = (
                max((video.count or 0) / video.rate_hz / MOST_VIDEO_TRIES, TRY_EVERY_S),
                -math.inf,
            )
            for seconds, image in video:
                if seconds - tried_at > 0.99 * step_s:
                    tried_at = seconds
                    yield video.name, image


def _watch(location: str, size: tuple[int, int] | None, views: BoardViews) -> None:
    with closing(LiveSource(location, size)) as source, suppress(KeyboardInterrupt):
        if size and source.size != size:
            raise InputError(
                f"{source.name} gives {_named(source.size)}, not {_named(size)}. Correct --size."
            )
        print("Move the board slowly about the picture, and tilt it. Ctrl-C ends early.", file=sys.stderr)
        start = due = time.monotonic()

        def is_due() -> bool:
            return time.monotonic() >= due

        for image in source.present(is_due):
            if views.add(image, source.name):
                missing = ", ".join(views.uncovered()) or "nothing"
                print(
                    f"View {len(views.corners)} of {ENOUGH_VIEWS}. Still to cover: {missing}.",
                    file=sys.stderr,
                )
            due = time.monotonic() + TRY_EVERY_S
            if due - start > LONGEST_LIVE_S or (len(views.corners) >= ENOUGH_VIEWS and not views.uncovered()):
                return
