"""facetrack calibrate board"""

import argparse
from pathlib import Path

from facetrack_ros.calibration.lens.board import Board

HELP = "Write a chessboard to print."
USUAL_BOARD = "9x6"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--board", default=USUAL_BOARD, metavar="AxB", help="inner corners (%(default)s)")
    parser.add_argument("--out", type=Path, required=True, metavar="BOARD.pdf", help="or .png")


def run(arguments: argparse.Namespace) -> int:
    board = Board.parse(arguments.board)
    board.write(arguments.out)
    print(f"Print {arguments.out} at any size, and glue it to something flat. It is --board {board}.")
    return 0
