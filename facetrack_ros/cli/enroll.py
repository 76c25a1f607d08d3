"""`facetrack enroll`: add a person to a gallery."""

import argparse
import logging
import os
from pathlib import Path

from facetrack_ros.common.errors import InputError
from facetrack_ros.recognition.contact_sheet import contact_sheet
from facetrack_ros.recognition.enrolment import Enroller, lookalikes
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recognition.names import checked_name
from facetrack_ros.recognition.person import Person
from facetrack_ros.recognition.settings import RecognitionSettings
from facetrack_ros.recordings.images import is_image, write_image

logger = logging.getLogger(__name__)

HELP = "Add a person to a gallery, from photos, folders or videos."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="a name already in the gallery gains the new views")
    parser.add_argument("paths", metavar="PATH", type=Path, nargs="+", help="pictures of this person alone")
    parser.add_argument("--gallery", metavar="G", required=True, help="a folder, made if it is missing")
    parser.add_argument("--sheet", metavar="IMAGE", type=Path, help="write the faces found, sorted by pose")


def run(arguments: argparse.Namespace) -> int:
    name, gallery = checked_name(arguments.name), Gallery(arguments.gallery)
    if arguments.sheet:
        _check_sheet(arguments.sheet, gallery)
    others = gallery.people(chips=False) if gallery.path.exists() else []
    found = Enroller().from_files(name, arguments.paths)
    if arguments.sheet:
        _write_sheet(arguments.sheet, found)
    stored = gallery.add(found)

    print(f"Enrolled {stored.name} from {len(found)} view{'s' * (len(found) > 1)}; {len(stored)} now stored.")
    if stored.missing_poses:
        print(f"Poses still missing: {', '.join(stored.missing_poses)}.")
    for other in lookalikes(stored, others, RecognitionSettings.match_similarity):
        logger.warning(
            "%s looks like %s. If they are one person, forget one of the names.", stored.name, other
        )
    return 0


def _check_sheet(path: Path, gallery: Gallery) -> None:
    if not is_image(path):
        raise InputError(f"{path}: the name given to --sheet must end in .png or .jpg.")
    if gallery.path.resolve() in path.resolve().parents:
        raise InputError(f"{path}: a sheet in the gallery would outlive `forget`. Write it somewhere else.")


def _write_sheet(path: Path, person: Person) -> None:
    previous = os.umask(0o077)  # it shows a face, so it is as private as the gallery
    try:
        write_image(path, contact_sheet(person))
        path.chmod(0o600)  # a file that it replaces hands on its own mode
    finally:
        os.umask(previous)
