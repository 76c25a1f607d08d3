"""Which names are camera devices, and why one cannot be opened. OpenCV does not say."""

import contextlib
import os
import stat
from pathlib import Path

from facetrack_ros.common.errors import InputError


def is_device(location: str) -> bool:
    """By any name or link. One that is unplugged is known by its place, since its udev name goes with it."""
    try:
        return stat.S_ISCHR(os.stat(location).st_mode)
    except OSError:
        target = os.path.realpath(location)
        return target.startswith("/dev/") and not target.startswith("/dev/shm/")
    except ValueError:  # no name at all
        return False


def check_device(location: str) -> None:
    if not os.path.exists(location):
        others = ", ".join(sorted(map(str, Path("/dev").glob("video*")))) or "none"
        raise InputError(
            f"{location}: there is no such device. Check that it is plugged in. The cameras here: {others}."
        )
    if not os.access(location, os.R_OK | os.W_OK):
        raise InputError(f"{location}: you may not use this device. Join the video group, and log in again.")


def why_unusable(location: str) -> str:
    """For a device that is there, and that the user may open."""
    if users := _users_of(os.path.realpath(location)):
        return f"It is busy: {', '.join(users)} has it open. Stop that, or give its 'topic' in a room file."
    return "Another user's program has it open, or it gives no pictures, like a camera's second device."


def _users_of(device: str) -> list[str]:
    users = []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):  # it has ended, or is another user's
            if int(process.name) != os.getpid() and any(
                os.readlink(each) == device for each in (process / "fd").iterdir()
            ):
                users.append(
                    f"{(process / 'comm').read_text(errors='replace').strip()} (process {process.name})"
                )
    return users
