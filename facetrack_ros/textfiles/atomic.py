"""Writes that leave either the old files or the new ones."""

import fcntl
import os
import secrets
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from facetrack_ros.common.errors import InputError


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder ({error.strerror}). Choose another.") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield an empty draft beside `path`, with the same suffix, which replaces it if the block ends well."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: this exists and is not a plain file. Choose another name.")
    final = path.resolve()  # a link keeps pointing at the result
    make_folder(final.parent)
    prefix = f".draft-{zlib.crc32(os.fsencode(final.name)):08x}"
    draft = final.with_name(f"{prefix}-{secrets.token_hex(4)}{path.suffix}")
    try:
        _remove_abandoned(final.parent.glob(f"{prefix}-*"))
        with open(draft, "xb") as claim:
            with suppress(OSError):  # not every file system has locks or permissions
                fcntl.flock(claim, fcntl.LOCK_EX)
                draft.chmod(final.stat().st_mode & 0o777 | 0o600)
            yield draft
            os.fsync(claim.fileno())
            os.replace(draft, final)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). Free some space or choose another place."
        ) from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def _remove_abandoned(drafts: Iterator[Path]) -> None:
    """A killed writer leaves its draft, but not its lock."""
    for draft in drafts:
        with suppress(OSError), open(draft, "rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_bytes(text.encode("utf-8", errors="replace"))
