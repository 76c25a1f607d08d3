import dataclasses
import functools
import zlib

import cv2
import numpy as np
import pytest

from facetrack_ros.faces.sface import SFace
from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recognition.pictures import FaceReader
from facetrack_ros.simulation.looks import make_look
from facetrack_ros.simulation.portraits import portrait

LOOKS = {"Ana": 5, "Bo": 11, "Cy": 14}  # drawn faces are much alike to SFace; these three differ enough


@pytest.fixture(scope="session")
def photo():
    """A 200x200 picture of one of three drawn people. Series 2 is from a little higher, in dimmer light."""

    @functools.cache
    def photo(name, yaw=0, series=1):
        if series == 1:
            return portrait(make_look(LOOKS[name]), yaw)
        return cv2.convertScaleAbs(portrait(make_look(LOOKS[name]), yaw, camera_above_deg=4), alpha=0.85)

    return photo


@pytest.fixture(scope="session")
def view(photo):
    """A face with its chip, from the series that is not enrolled."""
    reader = FaceReader(print)
    found = functools.cache(lambda name, index: reader.only_face(photo(name, (-30, 0, 30, -15)[index], 2)))
    return lambda name, index=0, target_id=0: dataclasses.replace(found(name, index % 4), target_id=target_id)


@pytest.fixture(scope="session")
def people(photo):
    enroller = Enroller()
    return {
        name: enroller.from_images(name, [photo(name, yaw) for yaw in (-45, -15, 0, 15, 45)])
        for name in LOOKS
    }


@pytest.fixture(scope="session")
def made_up_embedding(people):
    """Similarity about 0.7 within a person and 0 between people, as for real faces.

    SFace ranks drawn faces rightly, but finds strangers too alike to reject. So it only picks the person.
    """
    network, embed, known = SFace(), SFace.embed, {}

    def embedding(chip):
        if (key := chip.tobytes()) not in known:
            seen = embed(network, chip)
            person = np.argmax([(each.embeddings @ seen).max() for each in people.values()])
            vector = np.random.default_rng(zlib.crc32(key)).normal(0, 0.06, len(seen))
            vector[person] = 1
            known[key] = (vector / np.linalg.norm(vector)).astype(np.float32)
        return known[key]

    return embedding


@pytest.fixture
def distinct_faces(monkeypatch, made_up_embedding):
    monkeypatch.setattr(SFace, "embed", lambda network, chip: made_up_embedding(chip))


@pytest.fixture
def gallery(tmp_path, people):
    """Ana and Bo. Cy is a stranger."""
    gallery = Gallery(tmp_path / "galerie à nous")
    gallery.add(people["Ana"])
    gallery.add(people["Bo"])
    return gallery
