"""`facetrack gallery`: list the enrolled people, or forget one."""

import argparse

from facetrack_ros.common.errors import InputError
from facetrack_ros.incidents.forgetting import forget_in_histories
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recognition.names import checked_name

HELP = "List the people in a gallery, or forget one."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    listing = actions.add_parser("list", help="print each name, with its views and missing poses")
    forgetting = actions.add_parser("forget", help="remove all that is stored of someone")
    forgetting.add_argument("name", metavar="NAME")
    for place in (parser, listing, forgetting):  # before or after the action
        place.add_argument(
            "--gallery", metavar="G", default=argparse.SUPPRESS, help="made by `facetrack enroll`"
        )


def run(arguments: argparse.Namespace) -> int:
    if "gallery" not in arguments:
        raise InputError("Name the gallery's folder with --gallery G.")
    gallery = Gallery(arguments.gallery)
    if arguments.action == "forget":
        name = checked_name(arguments.name)
        try:
            gallery.forget(name)
        finally:  # a history may still have a name that the gallery has lost
            forget_in_histories(name, gallery.path)
        print(f"Forgot {arguments.name}.")
        return 0
    people = gallery.people(chips=False)
    for person in people:
        missing = f"\tmissing: {', '.join(person.missing_poses)}" if person.missing_poses else ""
        print(f"{person.name}\t{len(person)} view{'s' * (len(person) > 1)}{missing}")
    if not people:
        print("The gallery is empty.")
    return 0
