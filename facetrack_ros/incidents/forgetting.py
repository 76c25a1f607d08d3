"""Forgetting someone reaches every history that their gallery has given names to."""

import contextlib
import json
from pathlib import Path

from facetrack_ros.common.errors import InputError
from facetrack_ros.incidents.store import Store, usual_folder
from facetrack_ros.textfiles import write_text

HISTORIES = ".histories"  # in the gallery: the state folders, other than the usual one


def note_history(gallery: Path, folder: Path) -> None:
    known, folder = _noted(gallery), folder.absolute()
    if gallery.is_dir() and folder != usual_folder() and str(folder) not in known:
        write_text(gallery / HISTORIES, json.dumps([*known, str(folder)]))
        with contextlib.suppress(OSError):
            (gallery / HISTORIES).chmod(0o600)


def forget_in_histories(name: str, gallery: Path, *others: Path) -> None:
    faults = []
    for folder in {usual_folder(), *others, *map(Path, _noted(gallery))}:
        try:
            Store(folder).forget(name)
        except (InputError, OSError) as error:
            faults.append(str(error))
    if faults:
        raise InputError(
            f"{' '.join(faults)} The name is still in it, so forget it again once that is mended."
        )


def _noted(gallery: Path) -> list[str]:
    try:
        return [str(each) for each in json.loads((gallery / HISTORIES).read_bytes())]
    except (OSError, ValueError, TypeError):
        return []
