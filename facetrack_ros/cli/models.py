"""facetrack models"""

import argparse
from pathlib import Path

from facetrack_ros.common.errors import InputError
from facetrack_ros.networks.weights import MODELS, cache_folder, load_weights
from facetrack_ros.textfiles import replacing

HELP = "Fetch every model now, for a machine that will be offline, and list their licences and limits."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--to", type=Path, metavar="DIR", help="also copy them here, for another machine")


def run(arguments: argparse.Namespace) -> int:
    folder, faults = arguments.to or cache_folder(), []
    for name, model in MODELS.items():
        try:
            content = load_weights(name)
        except InputError as error:
            faults.append(str(error))
            continue
        path = folder / model.filename
        if not path.is_file() or path.read_bytes() != content:
            with replacing(path) as draft:
                draft.write_bytes(content)
        print(f"{model.filename} ({len(content) / 1e6:.1f} MB): {model.about}")
    if faults:
        raise InputError("\n  ".join(dict.fromkeys(faults)))
    print(f"All are in {folder}.", end="")
    print(" On the other machine, name that folder in FACETRACK_MODELS." if arguments.to else "")
    return 0
