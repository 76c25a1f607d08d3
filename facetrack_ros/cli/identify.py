"""`facetrack identify`: say who the pictures show."""

import argparse
import dataclasses
import json
import logging
from pathlib import Path

from facetrack_ros.common.errors import InputError
from facetrack_ros.parameter_file import load_settings
from facetrack_ros.recognition.appearance.methods import network_for, train
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recognition.identification import RULES, identify
from facetrack_ros.recognition.pictures import FaceReader
from facetrack_ros.recognition.settings import METHODS

logger = logging.getLogger(__name__)

HELP = "Say who is in some photos, folders or videos, taken as successive views of one person."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", metavar="PATH", type=Path, nargs="+")
    parser.add_argument("--gallery", metavar="G", required=True, help="made by `facetrack enroll`")
    parser.add_argument("--method", choices=METHODS, help="the appearance model (default: auto)")
    parser.add_argument(
        "--rule",
        choices=list(RULES),
        default="posterior",
        help="how views combine; frame and vote are baselines",
    )
    parser.add_argument("--params", metavar="FILE", type=Path, help="a parameter file")
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")


def run(arguments: argparse.Namespace) -> int:
    settings = load_settings(arguments.params).recognition
    settings = settings.updated({"method": arguments.method or settings.method})
    network = network_for(settings.method)
    model = train(Gallery(arguments.gallery).enrolled(chips=network is None), settings, network)
    found = FaceReader(lambda reason: logger.warning("Skipped %s", reason)).faces(arguments.paths)
    result = identify(model, (face for _, face in found), settings.confidence, arguments.rule)
    if not result.frames_used:
        places = ", ".join(map(str, arguments.paths[:3]))
        raise InputError(f"{places}: nothing here shows exactly one face. Give pictures of one person alone.")
    if arguments.json:
        print(json.dumps(dataclasses.asdict(result)))
    else:
        views = f"{result.frames_used} view{'s' * (result.frames_used > 1)}"
        doubt = "" if result.decided else ", undecided"
        print(f"{result.identity} (probability {result.probability:.4f} after {views}{doubt})")
    return 0
