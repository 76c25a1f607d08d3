"""`facetrack enroll-live`: add whoever stands before a running room's camera to its gallery."""

import argparse
import sys

from tqdm import tqdm

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room_file import TOPIC
from facetrack_ros.nodes.runtime.libraries import check_libraries
from facetrack_ros.recognition.names import checked_name

HELP = "Add the one person whom a running room sees to its gallery."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="a name already in the gallery gains the new views")
    parser.add_argument("--namespace", default="/facetrack", metavar="NS", help="the room's (%(default)s)")


def run(arguments: argparse.Namespace) -> int:
    name = checked_name(arguments.name)
    if not TOPIC.fullmatch(arguments.namespace):
        raise InputError("--namespace takes words between slashes, such as /facetrack/kitchen.")
    check_libraries()
    from facetrack_ros.nodes.enrolling import enrol_in_view

    form = "Enrolling {percentage:3.0f} %|{bar}|"
    with tqdm(total=1.0, bar_format=form, leave=False, disable=not sys.stderr.isatty()) as bar:
        for news in enrol_in_view(name, arguments.namespace, lambda text: bar.write(text, sys.stderr)):
            bar.update(news.progress - bar.n)
    print(f"Enrolled {name}.")
    return 0
