"""facetrack calibrate"""

import argparse

from facetrack_ros.cli.calibrate import align, board, lens, room

HELP = "Find a lens from a chessboard, where the cameras hang from a walk, or where the room lies in a map."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    steps = parser.add_subparsers(title="steps", metavar="STEP", required=True)
    for name, module in (("board", board), ("lens", lens), ("room", room), ("align", align)):
        step = steps.add_parser(name, help=module.HELP, description=module.HELP, allow_abbrev=False)
        module.add_arguments(step)
        step.set_defaults(step=module.run)


def run(arguments: argparse.Namespace) -> int:
    status: int = arguments.step(arguments)
    return status
