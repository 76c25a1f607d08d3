"""A systemd unit for a room, and what the running room tells systemd."""

import contextlib
import os
import socket
from collections.abc import Mapping, Sequence

from facetrack_ros.common.errors import InputError

# The run's files and ROS's log folder lie in memory, so that a full disk cannot keep the room from starting.
UNIT = """\
[Unit]
Description={description}
StartLimitIntervalSec=0

[Service]
Type=notify
ExecStart={command}
Restart=always
RestartSec=2
WatchdogSec=30
TimeoutStartSec=20min
TimeoutStopSec=10
KillMode=mixed
UMask=0077
RuntimeDirectory={name}
RuntimeDirectoryMode=0700
Environment=TMPDIR=%t/{name} ROS_LOG_DIR=%t/{name}
{environment}
[Install]
WantedBy=default.target
"""


def unit_text(name: str, description: str, command: Sequence[str], environment: Mapping[str, str]) -> str:
    program, *arguments = command
    words = [_quoted(program), *map(as_argument, arguments)]
    return UNIT.format(
        name=name,
        description=description.replace("%", "%%").replace("\\", "/"),
        command=" ".join(words),
        environment="".join(
            f"Environment={_quoted(f'{key}={value}')}\n" for key, value in environment.items()
        ),
    )


def as_argument(word: str) -> str:
    return _quoted(word).replace("$", "$$")


def notify(state: str) -> None:
    """As sd_notify does. Outside systemd it does nothing."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)


def _quoted(word: str) -> str:
    if not word.isprintable():
        raise InputError(
            f"{word!a} holds a control character or is not UTF-8, which systemd refuses. Rename it."
        )
    return '"' + word.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%") + '"'
