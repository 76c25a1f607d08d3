"""The enrolled people, on disk.

A gallery is a folder with `gallery.json` and one NumPy archive for each person. Every change is one rename or
one unlink, made under a lock. No trained model is stored, so a person's archive is all that is known of them.
"""

import contextlib
import fcntl
import hashlib
import json
import os
import zipfile
import zlib
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from facetrack_ros.common.errors import InputError, suggest
from facetrack_ros.recognition.names import checked_name
from facetrack_ros.recognition.person import LAYOUT, Person

FORMAT = "facetrack_ros gallery"
VERSION = 1
MANIFEST = "gallery.json"
DRAFT = ".draft"
LARGEST_ARRAY_BYTES = 50_000_000
DAMAGE = (ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


class Gallery:
    """Nothing is read or made until a method is called. Safe across threads and processes."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).expanduser()

    def __contains__(self, name: str) -> bool:
        return self._archive(name).exists()

    def people(self, chips: bool = True) -> list[Person]:
        """Everyone, by name. Without `chips`, crops are read only for those who lack embeddings."""
        with self._locked(fcntl.LOCK_SH):
            people = [self._read(path, chips) for path in self.path.glob("*.npz") if _is_archive(path)]
        return sorted(people, key=lambda person: person.name)

    def enrolled(self, chips: bool = True) -> list[Person]:
        """As `people`, for callers to whom an empty gallery is a mistake."""
        people = self.people(chips)
        if not people:
            raise InputError(f"{self.path}: the gallery is empty. Add someone with `facetrack enroll`.")
        return people

    def add(self, person: Person) -> Person:
        """Enrol someone, or add views to someone enrolled. Returns the person as now stored."""
        path = self._archive(person.name)
        with self._locked(fcntl.LOCK_EX, create=True) as folder:
            stored = (self._read(path, chips=True).joined(person) if path.exists() else person).thinned()
            arrays = {key: getattr(stored, key) for key in LAYOUT}
            self._write(folder, path, lambda file: np.savez(file, name=np.array(stored.name), **arrays))
        return stored

    def forget(self, name: str) -> None:
        """Remove all that is stored of someone, even if their archive is damaged."""
        path = self._archive(name)
        with self._locked(fcntl.LOCK_EX) as folder:
            if path.exists():
                path.unlink()
                os.fsync(folder)
                return
        names = [person.name for person in self.people(chips=False)]
        hint = suggest(name, names) if 0 < len(names) <= 20 else "See `facetrack gallery list`."
        raise InputError(f"{self.path}: nobody is enrolled as '{name}'. {hint}")

    def revision(self) -> Hashable:
        """A value that changes whenever the gallery does, at a cost that does not grow with it."""
        try:
            status = self.path.stat()
            return status.st_ino, status.st_mtime_ns, status.st_ctime_ns
        except OSError:
            return None

    def _archive(self, name: str) -> Path:
        # A name never becomes part of a path, and its letter case does not make a second person.
        return self.path / f"{hashlib.sha256(checked_name(name).lower().encode()).hexdigest()[:32]}.npz"

    @contextlib.contextmanager
    def _locked(self, mode: int, create: bool = False) -> Iterator[int]:
        try:
            if create and not self.path.exists():
                self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            folder = self._open_folder()
            try:
                fcntl.flock(folder, mode)
                started = self._check_manifest()
                if mode == fcntl.LOCK_EX:
                    (self.path / DRAFT).unlink(missing_ok=True)  # a killed writer's: it may hold a face
                if create:
                    os.fchmod(folder, 0o700)
                if create and not started:
                    manifest = json.dumps({"format": FORMAT, "version": VERSION}).encode()
                    self._write(folder, self.path / MANIFEST, lambda file: file.write(manifest))
                before_ns = os.fstat(folder).st_mtime_ns
                yield folder
                # Two changes within one tick of the clock must still differ in `revision`.
                if mode == fcntl.LOCK_EX and os.fstat(folder).st_mtime_ns <= before_ns:
                    with contextlib.suppress(PermissionError):
                        os.utime(folder, ns=(before_ns, before_ns + 1))
            finally:
                os.close(folder)
        except OSError as error:
            raise InputError(
                f"{self.path}: {error.strerror or error}. The gallery is as it was. "
                "Check its permissions and the free space."
            ) from error

    def _open_folder(self) -> int:
        try:
            return os.open(self.path, os.O_RDONLY | os.O_DIRECTORY)
        except FileNotFoundError:
            raise InputError(
                f"{self.path}: there is no such gallery. Check the path, or run `facetrack enroll`."
            ) from None
        except NotADirectoryError:
            raise InputError(
                f"{self.path}: a gallery is a folder, and this is a file. Name a folder."
            ) from None

    def _check_manifest(self) -> bool:
        """False for an empty folder, in which a gallery may start."""
        path = self.path / MANIFEST
        remedy = f'Restore it, or write {{"format": "{FORMAT}", "version": {VERSION}}} into it.'
        if not path.exists():
            others = [entry for entry in self.path.iterdir() if not entry.name.startswith(".")]
            if any(map(_is_archive, others)):
                raise InputError(f"{path}: the gallery is damaged, for this file is missing. {remedy}")
            if others:
                raise InputError(
                    f"{self.path}: this folder is not a gallery. Name a gallery, or a new folder."
                )
            return False
        try:
            manifest = json.loads(path.read_bytes())
            kind, version = manifest["format"], manifest["version"]
        except (ValueError, KeyError, TypeError, RecursionError):
            kind = version = None
        if kind != FORMAT or not isinstance(version, int) or version < 1:
            raise InputError(f"{path}: the gallery is damaged, for this file cannot be understood. {remedy}")
        if version > VERSION:
            raise InputError(
                f"{self.path}: the gallery has format version {version}, which is newer than this "
                f"program's version {VERSION}. Upgrade facetrack_ros."
            )
        return True

    def _read(self, path: Path, chips: bool) -> Person:
        try:
            with zipfile.ZipFile(path) as archive:
                arrays = {key: _read_array(archive, key) for key in ("name", "embeddings", "angles")}
                if chips or not arrays["embeddings"].any(axis=-1).all():
                    arrays["chips"] = _read_array(archive, "chips")
            person = Person(str(arrays["name"]), arrays.get("chips"), arrays["embeddings"], arrays["angles"])
            if path != self._archive(person.name):
                raise ValueError("the name in it does not match the file's")
        except (*DAMAGE, TypeError, MemoryError, OSError) as error:
            if isinstance(error, PermissionError):
                raise
            raise InputError(
                f"{path}: this file of the gallery is damaged ({error}). Restore it from a backup, "
                "or delete it and enrol that person again."
            ) from error
        return person

    def _write(self, folder: int, path: Path, write: Callable[[BinaryIO], object]) -> None:
        draft = self.path / DRAFT
        try:
            with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
                write(file)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
            os.fsync(folder)
        finally:
            draft.unlink(missing_ok=True)


def _is_archive(path: Path) -> bool:
    return path.suffix == ".npz" and len(path.stem) == 32


def _read_array(archive: zipfile.ZipFile, key: str) -> np.ndarray:
    if archive.getinfo(f"{key}.npy").file_size > LARGEST_ARRAY_BYTES:
        raise ValueError(f"its {key} are too large")
    with archive.open(f"{key}.npy") as member:
        return np.lib.format.read_array(member, allow_pickle=False)
