import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.common.errors import InputError
from facetrack_ros.faces.chips import TEMPLATE, aligned_chip
from facetrack_ros.faces.detectors import make_detector
from facetrack_ros.faces.photos import find_faces
from facetrack_ros.faces.regions import cut_out, detect_in_region, square_to_image
from facetrack_ros.faces.viola_jones import common_area_ratios, group_boxes
from facetrack_ros.observations import Face
from facetrack_ros.simulation.looks import make_look
from facetrack_ros.simulation.portraits import portrait


@pytest.fixture(scope="module")
def yunet():
    return make_detector()


@pytest.fixture(scope="module")
def photo():
    return portrait(make_look(1))


def turned(image, clockwise_deg):
    rotation = cv2.getRotationMatrix2D((99.5, 99.5), -clockwise_deg, 1)
    return cv2.warpAffine(image, rotation, (200, 200), borderMode=cv2.BORDER_REPLICATE), rotation


def test_yunet_finds_the_same_face_at_any_picture_size(yunet, photo):
    (face,) = yunet.detect(photo)
    (in_wider,) = yunet.detect(cv2.copyMakeBorder(photo, 0, 11, 64, 37, cv2.BORDER_REPLICATE))
    assert in_wider.landmarks - (64, 0) == pytest.approx(face.landmarks, abs=3)
    assert yunet.detect(photo)[0].box == face.box
    assert len(yunet.detect(cv2.cvtColor(photo, cv2.COLOR_BGR2GRAY))) == 1


@pytest.mark.parametrize("name", ["yunet", "haar"])
def test_blank_and_tiny_pictures_hold_no_face(name):
    detector = make_detector(name)
    for shape in [(1, 1, 3), (2, 900, 3), (60, 80, 3)]:
        assert find_faces(detector, np.full(shape, 90, np.uint8)) == []


def test_an_unknown_detector_is_refused():
    with pytest.raises(InputError, match="Did you mean 'haar'"):
        make_detector("har")


@pytest.mark.parametrize("yaw", [-75, 0, 75])
def test_viola_jones_tells_left_from_front_from_right(yaw):
    face = make_detector("haar").detect(portrait(make_look(0), yaw))[0]
    assert face.multiplicity >= 8 and face.yaw == pytest.approx(yaw, abs=35)


@pytest.mark.parametrize("yaw", [-75, 0, 75])
def test_viola_jones_finds_real_frontal_faces_and_both_profiles(shared_data, yaw):
    (path,) = (shared_data / "faces/pointing04/person02").glob(f"person021??+0{yaw:+}.jpg")
    face = make_detector("haar").detect(cv2.imread(str(path)))[0]
    assert face.multiplicity >= 8 and face.box[2] > 90
    assert face.yaw == pytest.approx(yaw, abs=35)


def test_boxes_group_by_common_area():
    boxes = np.array([[0, 0, 10, 10], [2, 0, 10, 10], [1, 1, 8, 8], [30, 0, 10, 10], [0, 0, 50, 50]], float)
    assert common_area_ratios(boxes)[0].tolist() == [1, 0.8, 1, 0, 1]
    assert [group.tolist() for group in group_boxes(boxes, 0.4)] == [[0, 1, 2], [3], [4]]


@given(st.floats(20, 400), st.floats(-180, 180))
def test_a_cut_out_shows_each_point_where_its_map_says(size, roll):
    ramp = np.dstack(np.meshgrid(np.arange(700) + 0.5, np.arange(700) + 0.5)).astype(np.float32)
    to_image = square_to_image((351.3, 342.8), size, roll, 32)
    assert cut_out(ramp, to_image, 32)[5, 20] == pytest.approx(to_image @ (20.5, 5.5, 1), abs=0.3)


def test_a_region_outside_the_frame_is_empty(yunet, photo):
    assert detect_in_region(yunet, photo, (-900, 50), 400) == []


def test_a_tilted_face_is_found_in_a_region_turned_upright(yunet, photo):
    (upright,) = yunet.detect(photo)
    tilted, rotation = turned(photo, 100)
    (face,) = detect_in_region(yunet, tilted, (100, 100), 190, roll_deg=100)
    assert face.landmarks == pytest.approx(upright.landmarks @ rotation[:, :2].T + rotation[:, 2], abs=5)


@pytest.mark.parametrize("roll", [45, -90, 180])
def test_a_photo_at_any_tilt_gives_an_upright_chip(yunet, photo, roll):
    tilted = turned(photo, roll)[0]
    (face,), (upright,) = find_faces(yunet, tilted), find_faces(yunet, photo)
    chips = [aligned_chip(tilted, face).ravel(), aligned_chip(photo, upright).ravel()]
    assert np.corrcoef(chips)[0, 1] > 0.85


def test_a_chip_is_much_the_same_without_landmarks(yunet, photo):
    (face,) = yunet.detect(photo)
    (in_chip,) = yunet.detect(aligned_chip(photo, Face(face.box, 1.0)))
    assert in_chip.landmarks == pytest.approx(TEMPLATE, abs=12)
