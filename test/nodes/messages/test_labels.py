"""RViz draws nothing for a byte beyond ASCII."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.nodes.messages.markers import camera_markers, person_markers
from facetrack_ros.observations import STRANGER, Target


def label(identity, posture="unknown"):
    zero = np.zeros(3)
    target = Target(4, zero, 0.0, zero, np.eye(3), 0.1, 1.0, True, zero[:2], 0.3, posture, identity=identity)
    return next(marker.text for marker in person_markers(target, None, []) if marker.ns == "labels")


@pytest.mark.parametrize(
    ("identity", "shown"),
    [
        ("Zoë", "Zoe"),
        ("Zoe\u0308", "Zoe"),
        ("Łukasz Søren Æsa", "Lukasz Soren Aesa"),
        ("Þórður Weiß", "Thordur Weiss"),
        ("Nguyễn Đức Işık", "Nguyen Duc Isik"),
        ("O\u2019Neil\u2013Lee ❤", "O'Neil-Lee"),
        *((name, "#4 enrolled") for name in ("Ольга", "李明", "김민준", "فاطمة", "अनु", "Mr 李", "❤")),
        ("", "#4"),
        (STRANGER, "#4 stranger"),
    ],
)
def test_a_name_is_spelt_in_plain_letters_or_else_its_id_stands_in(identity, shown):
    assert label(identity) == shown
    assert label(identity, "fallen") == f"{shown}: FALLEN"
    assert label(identity, "sitting") == f"{shown}\nsitting"


@given(st.text())
def test_no_name_gives_a_label_that_is_empty_or_beyond_ascii(name):
    assert label(name).strip() and label(name).isascii()


@pytest.mark.parametrize(("name", "shown"), [("küche", "kuche"), ("台所", "camera 2")])
def test_so_it_is_with_a_camera(name, shown):
    camera = Camera(name, Lens(8, 6, 5, 5, 4, 3), Pose.of((1, 2, 3), (0, 1, 0, 0)))
    assert [marker.text for marker in camera_markers(1, camera) if marker.text] == [shown]
