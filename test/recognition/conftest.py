import dataclasses
import functools

import cv2
import pytest

from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recognition.pictures import FaceReader

FOLDERS = {"Ana": "person01", "Bo": "person07", "Cy": "person03"}


@pytest.fixture(scope="session")
def photo(shared_data):
    """A 200x200 picture of one of three people of Pointing'04, under another name."""

    @functools.cache
    def photo(name, yaw=0, series=1):
        folder = shared_data / "faces/pointing04" / FOLDERS[name]
        (path,) = folder.glob(f"{folder.name}{series}??+0{yaw:+}.jpg")
        padded = cv2.copyMakeBorder(cv2.imread(str(path)), 48, 48, 0, 0, cv2.BORDER_REPLICATE)
        return cv2.resize(padded, (200, 200), interpolation=cv2.INTER_AREA)

    return photo


@pytest.fixture(scope="session")
def view(photo):
    """A face with its chip, from another day than the enrolled ones."""
    reader = FaceReader(print)
    found = functools.cache(lambda name, index: reader.only_face(photo(name, (-30, 0, 30, -15)[index], 2)))
    return lambda name, index=0, target_id=0: dataclasses.replace(found(name, index % 4), target_id=target_id)


@pytest.fixture(scope="session")
def people(photo):
    enroller = Enroller()
    return {
        name: enroller.from_images(name, [photo(name, yaw) for yaw in (-45, -15, 0, 15, 45)])
        for name in FOLDERS
    }


@pytest.fixture
def gallery(tmp_path, people):
    """Ana and Bo. Cy is a stranger."""
    gallery = Gallery(tmp_path / "galerie à nous")
    gallery.add(people["Ana"])
    gallery.add(people["Bo"])
    return gallery
