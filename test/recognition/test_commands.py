import json
import stat

import cv2
import numpy as np
import pytest
from PIL import Image

from facetrack_ros.cli.main import main
from facetrack_ros.networks.weights import losses
from facetrack_ros.recognition.gallery import Gallery


@pytest.fixture
def facetrack(capsys, caplog):
    """Run a command, and return its status, its output, and its warnings and errors."""

    def facetrack(*words):
        caplog.clear()
        losses.clear()  # as in a new process
        status = main([str(word) for word in words])
        out, err = capsys.readouterr()
        return status, out, err + caplog.text

    return facetrack


@pytest.fixture
def save(tmp_path):
    def save(name, image):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(cv2.imencode(path.suffix.lower(), image)[1].tobytes())
        return path

    return save


def test_one_photo_is_enough_to_enrol_identify_and_forget(facetrack, save, photo, tmp_path):
    gallery = ("--gallery", tmp_path / "g")
    status, out, _ = facetrack("enroll", "Zoë 山田", save("a.JPG", photo("Ana")), *gallery)
    assert status == 0 and "missing: left, right, up, down" in out
    assert facetrack("gallery", "list", *gallery)[1].startswith("Zoë 山田\t1 view")
    result = json.loads(facetrack("identify", save("b.png", photo("Ana", 15)), *gallery, "--json")[1])
    assert (result["identity"], result["frames_used"]) == ("Zoë 山田", 1)
    assert result["probability"] == result["posterior"]["Zoë 山田"] > 0.999
    assert facetrack("identify", save("c.png", photo("Cy")), *gallery)[1].startswith("unknown")
    assert facetrack("gallery", *gallery, "forget", "Zoë 山田")[0] == 0
    status, _, err = facetrack("identify", tmp_path / "b.png", *gallery)
    assert status == 2 and "empty" in err


@pytest.mark.usefixtures("distinct_faces")
def test_unusable_photos_are_named_and_skipped(facetrack, save, photo, tmp_path):
    for yaw in (-45, 0, 15, 45):
        save(f"album/{yaw}/ana.Png", photo("Ana", yaw))
    save("album/wall.jpg", np.full((90, 90, 3), 128, np.uint8))
    save("album/both.jpg", np.hstack([photo("Ana"), photo("Bo")]))
    save("album/cy.jpg", photo("Cy"))
    for name in ("torn.jpg", "phone.HEIC", "torn.mp4", "notes.txt"):
        (tmp_path / "album" / name).write_text("not a picture")
    sheet = tmp_path / "sheet.png"
    status, out, err = facetrack(
        "enroll", "Ana", tmp_path / "album", "--gallery", tmp_path / "g", "--sheet", sheet
    )
    assert status == 0 and "from 4 views" in out and "missing: up, down" in out
    for said in (
        "wall.jpg: no face",
        "both.jpg: several",
        "cy.jpg: this face is unlike",
        "torn.jpg",
        "phone.HEIC",
        "torn.mp4",
    ):
        assert said in err
    assert cv2.imread(str(sheet)).shape[0] > 3 * 112 and stat.S_IMODE(sheet.stat().st_mode) == 0o600


def test_a_phone_photo_is_turned_by_its_tag(facetrack, photo, gallery, tmp_path):
    tags = Image.Exif()
    tags[274] = 6
    Image.fromarray(np.rot90(cv2.resize(photo("Bo"), (2400, 2400)))[..., ::-1]).save(
        tmp_path / "IMG.JPEG", exif=tags
    )
    assert facetrack("identify", tmp_path / "IMG.JPEG", "--gallery", gallery.path)[1].startswith("Bo (")


def test_a_video_enrols_and_a_second_name_for_one_face_is_pointed_out(facetrack, photo, gallery, tmp_path):
    video = cv2.VideoWriter(str(tmp_path / "turn.avi"), cv2.VideoWriter_fourcc(*"MJPG"), 10, (200, 200))
    for image in [photo("Bo", -45), photo("Bo"), np.zeros_like(photo("Bo")), photo("Bo", 45)]:
        video.write(image)
    video.release()
    status, out, err = facetrack("enroll", "Bob", tmp_path / "turn.avi", "--gallery", gallery.path)
    assert status == 0 and "from 3 views" in out
    assert "no face found in 1 of the 4" in err and "Bob looks like Bo" in err


@pytest.mark.parametrize("rule", ["posterior", "vote", "frame"])
def test_method_and_rule_can_be_chosen(facetrack, save, photo, gallery, rule):
    words = ("--gallery", gallery.path, "--method", "fss", "--rule", rule)
    assert facetrack("identify", save("bo.png", photo("Bo", 15)), *words)[1].startswith("Bo (")


def test_mistakes_exit_2_and_store_nothing(facetrack, save, photo, gallery, tmp_path):
    new, good = tmp_path / "new", save("ana.png", photo("Ana"))
    wall = save("wall.png", np.zeros((50, 50, 3), np.uint8))
    for words, message in [
        (("enroll", "Ana", wall, "--gallery", new), "exactly one face"),
        (("enroll", "Ana", good, tmp_path / "typo.png", "--gallery", new), "typo.png: there is no such"),
        (("enroll", "unknown", good, "--gallery", new), "strangers"),
        (("enroll", "Ana", good, "--gallery", new, "--sheet", tmp_path / "s.doc"), ".png or .jpg"),
        (("enroll", "Ana", good, "--gallery", new, "--sheet", new / "s.png"), "outlive"),
        (("identify", wall, "--gallery", gallery.path), "exactly one face"),
        (("identify", good, "--gallery", new), "no such gallery"),
        (("gallery", "forget", "Di", "--gallery", gallery.path), "nobody is enrolled as 'Di'"),
        (("gallery", "list"), "--gallery"),
    ]:
        status, out, err = facetrack(*words)
        assert (status, out) == (2, "") and message in err
    assert not new.exists()


def test_without_weights_haar_and_the_manifold_still_work(facetrack, save, photo, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("FACETRACK_DOWNLOAD", "never")
    monkeypatch.delenv("FACETRACK_MODELS", raising=False)
    gallery = ("--gallery", tmp_path / "g")
    for name in ("Ana", "Bo", "Cy"):
        files = [save(f"{name}{yaw}.png", photo(name, yaw)) for yaw in (-15, -8, 0, 8, 15)]
        assert facetrack("enroll", name, *files, *gallery)[0] == 0
    assert not Gallery(tmp_path / "g").people()[0].embeddings.any()
    later = [save(f"later{yaw}.png", photo("Bo", yaw, 2)) for yaw in (-12, -4, 4, 12)]
    status, out, err = facetrack("identify", *later, *gallery)
    assert status == 0 and out.startswith("Bo (") and "FACETRACK_MODELS" in err
