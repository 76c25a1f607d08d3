"""Picks the sub-command, and turns a user's mistake into one message."""

import argparse
import gc
import importlib
import io
import logging
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from facetrack_ros import __version__
from facetrack_ros.common.addresses import without_secrets
from facetrack_ros.common.errors import InputError, suggest
from facetrack_ros.common.threads import cap_opencv, cap_threads, starting_up
from facetrack_ros.nodes.runtime.libraries import check_numpy

COMMANDS = (
    *("demo", "room", "track", "calibrate", "check", "models"),
    *("incidents", "service"),
    *("follow", "enroll", "enroll-live", "identify", "gallery", "evaluate"),
)
MISTAKE = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(without_secrets(message))


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    logging.basicConfig(format="facetrack: %(message)s")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name must not crash an ASCII terminal
        sys.stdout.reconfigure(errors="backslashreplace")
    # As an exception, SIGTERM lets drafts be removed and older results stand.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        cap_threads()
        with starting_up():
            if words[:1] != ["room"]:  # which checks once Ctrl-C is safe
                check_numpy()
            arguments = _parser(words).parse_args(words)
        cap_opencv()
        status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except InputError as error:
        print(f"facetrack: {error}", file=sys.stderr)
        return MISTAKE
    except KeyboardInterrupt:
        print("facetrack: stopped.", file=sys.stderr)
        return 0 if words[:1] == ["room"] else INTERRUPTED  # Ctrl-C is how a live run ends
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        if error.filename is None:
            raise
        print(
            without_secrets(f"facetrack: {error.filename}: {error.strerror}. Check the path."),
            file=sys.stderr,
        )
        return MISTAKE
    finally:
        signal.signal(signal.SIGTERM, previous)
        if argv is not None:  # the caller's process goes on
            gc.unfreeze()


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    """Only the chosen command is imported, which keeps start-up quick."""
    chosen = words[0] if words and not words[0].startswith("-") else None
    if chosen is not None and chosen not in COMMANDS:
        raise InputError(f"'{chosen}' is not a command. {suggest(chosen, COMMANDS)}")
    parser = _Parser(
        prog="facetrack",
        description="Who is in a room, where their heads are, which way they face, and whether someone fell.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"facetrack {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in [chosen] if chosen else COMMANDS:
        module = importlib.import_module(f"facetrack_ros.cli.{name.replace('-', '_')}")
        command = commands.add_parser(name, help=module.HELP, description=module.HELP, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser
