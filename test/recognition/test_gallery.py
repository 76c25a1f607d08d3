import errno
import os
import signal
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.common.errors import InputError
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recognition.names import checked_name
from facetrack_ros.recognition.person import MOST_VIEWS, Person

KILLED_WRITER = """
import os, signal, sys
from facetrack_ros.recognition.gallery import Gallery
gallery = Gallery(sys.argv[1])
ana = gallery.people()[0]
os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)
gallery.add(type(ana)(ana.name, 255 - ana.chips, ana.embeddings, ana.angles))
"""


def made_up(name, views=2, seed=0):
    rng = np.random.default_rng(seed)
    chips = rng.integers(0, 256, (views, 112, 112, 3), np.uint8)
    return Person(name, chips, rng.random((views, 128), np.float32), np.zeros((views, 2), np.float32))


def contents(gallery):
    return {path.name: path.read_bytes() for path in gallery.path.iterdir()}


@pytest.fixture
def gallery(tmp_path):
    gallery = Gallery(tmp_path / "new" / "gallery")
    gallery.add(made_up("Ana"))
    return gallery


def test_only_the_owner_can_read_it(gallery):
    gallery.path.chmod(0o755)
    gallery.add(made_up("Bo"))
    assert stat.S_IMODE(gallery.path.stat().st_mode) == 0o700
    assert {stat.S_IMODE(path.stat().st_mode) for path in gallery.path.iterdir()} == {0o600}


@pytest.mark.parametrize(
    "name", ["山田 太郎", "../../up", "=SUM(A1)", "<b>", "می‌خواهم", "007", "a/b\\c", "."]
)
def test_any_name_stays_text(gallery, tmp_path, name):
    gallery.add(made_up(name))
    assert {person.name for person in gallery.people()} == {"Ana", name}
    assert {path.parent for path in tmp_path.rglob("*") if path.is_file()} == {gallery.path}


@pytest.mark.parametrize("name", ["", "  ", "\u200b", "Unknown", "a\0b", "a\udcff", "x" * 101])
def test_unusable_names_are_refused(name):
    with pytest.raises(InputError):
        checked_name(name)


@given(st.text(max_size=20))
def test_a_checked_name_passes_again_unchanged(text):
    try:
        name = checked_name(text)
    except InputError:
        return
    assert checked_name(name) == name


def test_a_name_typed_another_way_gains_views_and_repeats_are_dropped(gallery):
    gallery.add(made_up("Zoë"))
    gallery.add(made_up(" zoe\u0308 ", seed=1))
    gallery.add(made_up("Zoë"))
    assert [(person.name, len(person)) for person in gallery.people()] == [("Ana", 2), ("Zoë", 4)]


def test_views_are_bounded(gallery):
    assert len(gallery.add(made_up("Ana", MOST_VIEWS + 10, seed=1))) == MOST_VIEWS


def test_forgetting_leaves_the_gallery_as_if_never_enrolled(gallery):
    before = contents(gallery)
    gallery.add(made_up("Bo", seed=1))
    gallery.forget("bo")
    assert contents(gallery) == before
    with pytest.raises(InputError, match="Did you mean 'Ana'"):
        gallery.forget("Anna")


def test_a_killed_writer_loses_nothing_and_its_draft_is_forgotten_too(gallery):
    writer = subprocess.run([sys.executable, "-c", KILLED_WRITER, gallery.path])
    assert writer.returncode == -signal.SIGKILL
    assert np.array_equal(gallery.people()[0].chips, made_up("Ana").chips)
    gallery.forget("Ana")
    assert list(contents(gallery)) == ["gallery.json"]


def test_a_full_disk_loses_nothing(gallery, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = contents(gallery)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        gallery.add(made_up("Ana", seed=1))
    assert contents(gallery) == before


def test_writers_at_once_all_land(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda seed: Gallery(tmp_path / "g").add(made_up("AB"[seed % 2], 1, seed)), range(16)))
    assert [len(person) for person in Gallery(tmp_path / "g").people()] == [8, 8]


def test_every_change_shows_in_the_revision(gallery):
    first = gallery.revision()
    gallery.people()
    assert gallery.revision() == first
    gallery.add(made_up("Ana", seed=1))
    assert gallery.revision() != first


@pytest.mark.parametrize(
    ("manifest", "message"),
    [('{"format": "facetrack_ros gallery", "version": 2}', "newer"), ("", "damaged"), ("[1]", "damaged")],
)
def test_a_newer_or_damaged_gallery_is_refused_and_left_alone(gallery, manifest, message):
    (gallery.path / "gallery.json").write_text(manifest)
    before = contents(gallery)
    for action in (gallery.people, lambda: gallery.add(made_up("Bo")), lambda: gallery.forget("Ana")):
        with pytest.raises(InputError, match=message):
            action()
    assert contents(gallery) == before


@pytest.mark.parametrize(
    "spoil", [lambda data: data[:5000], lambda data: b"", lambda data: data[:900] + data[901:]]
)
def test_a_damaged_archive_is_named_and_can_still_be_forgotten(gallery, spoil):
    (archive,) = gallery.path.glob("*.npz")
    archive.write_bytes(spoil(archive.read_bytes()))
    with pytest.raises(InputError, match=f"{archive.name}.*damaged"):
        gallery.people()
    gallery.forget("Ana")
    with pytest.raises(InputError, match="empty"):
        gallery.enrolled()


def test_pickled_arrays_are_not_loaded(gallery):
    (archive,) = gallery.path.glob("*.npz")
    with np.load(archive) as stored:
        arrays = {**stored, "name": np.array("Ana", dtype=object)}
    np.savez(archive, **arrays)
    with pytest.raises(InputError, match="damaged"):
        gallery.people()


def test_other_folders_and_files_are_not_taken_for_a_gallery(tmp_path):
    (tmp_path / "holiday.jpg").touch()
    for path, message in [(tmp_path, "not a gallery"), (tmp_path / "holiday.jpg", "is a file")]:
        with pytest.raises(InputError, match=message):
            Gallery(path).add(made_up("Ana"))
    assert [path.name for path in tmp_path.iterdir()] == ["holiday.jpg"]
