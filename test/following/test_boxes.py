import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.common.errors import InputError
from facetrack_ros.following.box_kind import BoxKind
from facetrack_ros.following.boxes import check_box, overlap, window
from facetrack_ros.observations import Face

places, sides = st.floats(-500, 500), st.floats(1, 500)
boxes = st.tuples(places, places, sides, sides)


@given(boxes, boxes)
def test_overlap_is_a_symmetric_share(first, second):
    assert 0 <= overlap(first, second) == pytest.approx(overlap(second, first))
    assert overlap(first, first) == pytest.approx(1)


def test_boxes_half_a_width_apart_overlap_by_a_third():
    assert overlap((0, 0, 10, 10), (5, 0, 10, 10)) == pytest.approx(1 / 3)


@pytest.mark.parametrize("extent", [20.0, 64.0, 300.0])
def test_a_window_is_centred_at_any_zoom(extent):
    rows, columns = np.mgrid[:400, :400] + 0.5
    cut = window(
        np.dstack([columns, rows]).astype(np.float32), np.array([190.3, 207.8]), np.full(2, extent), (32, 32)
    )
    assert cut.mean(axis=(0, 1)) == pytest.approx([190.3, 207.8], abs=0.05)


@given(places, places, st.floats(1, 5000))
def test_a_window_past_the_edge_repeats_the_border(x, y, extent):
    assert (
        window(np.full((30, 40, 3), 77, np.uint8), np.array([x, y]), np.full(2, extent), (16, 16)) == 77
    ).all()


@pytest.mark.parametrize(
    "box", [(400, 0, 20, 20), (-15, 0, 20, 20), (0, 0, 0, 20), (0, np.nan, 20, 20), (0, 0, 1e9, 1e9)]
)
def test_a_box_that_cannot_hold_a_face_is_refused(box):
    with pytest.raises(InputError, match="The box"):
        check_box(np.zeros((240, 320, 3)), box)


@given(boxes, boxes, st.floats(0.2, 5))
def test_a_kind_of_box_scales_with_the_face(box, detected, zoom):
    kind = BoxKind()
    kind.learn(box, Face(detected, 1.0))
    zoomed = kind.box_of(Face(tuple(zoom * np.array(detected)), 1.0))
    assert zoomed == pytest.approx(zoom * np.array(box), abs=1e-6)
    assert kind.face_in(box) == pytest.approx(detected, abs=1e-6)
