"""The compiled loops, against the libraries that do the same more slowly."""

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from facetrack_ros.common.errors import InputError
from facetrack_ros.foreground import labels
from facetrack_ros.observations import Mask
from facetrack_ros.simulation import Scene
from facetrack_ros.volume.carving import Hull, Views
from facetrack_ros.volume.column import Column, Silhouettes
from facetrack_ros.volume.distances import FAR, UNITS_PER_PX, measure_distances
from facetrack_ros.volume.floor_search import find_peak
from facetrack_ros.volume.grid import Grid, Projections

SEEDS = st.integers(0, 2**32 - 1)
SCENE = Scene(camera_count=2, image_size=(64, 48))
PROJECTIONS = Projections(Grid(SCENE.room.bounds, 0.2, 0.0), 1)


def blank_views(shape=(48, 64)):
    return Views(
        [Mask(camera, 0.0, np.zeros(shape, np.uint8), "ok") for camera in SCENE.cameras], PROJECTIONS
    )


@given(SEEDS, st.integers(1, 40), st.integers(1, 40), st.sampled_from([0.0, 0.005, 0.1]))
def test_distances_are_opencvs(seed, height, width, share):
    marks = np.random.default_rng(seed).random((height, width)) < share
    distances = np.empty(marks.shape, np.int16)
    measure_distances(np.where(marks, labels.SHADED, labels.UNDECIDED).astype(np.uint8), distances)
    if marks.any():
        expected = cv2.distanceTransform((~marks).view(np.uint8), cv2.DIST_L2, 3)
        assert distances / UNITS_PER_PX == pytest.approx(expected, rel=0.01)
    else:
        assert (distances == FAR).all()


@given(SEEDS, st.integers(1, 30))
def test_a_column_covers_the_convex_hull_of_its_pixels(seed, count):
    points = np.random.default_rng(seed).integers((0, 0), (64, 48), (count, 2)).astype(np.int32)
    views = blank_views()
    pixels = np.column_stack([np.zeros(count), views.starts[1] + points @ (1, 64)]).astype(np.int32)
    column = Column(np.zeros(2), views.labels, np.zeros_like(views.labels))
    column.silhouettes = Silhouettes.of(np.arange(count), 0, Hull(None, None, pixels, None), views)
    column.draw()
    drawn = column.cover[views.starts[1] :].reshape(48, 64).copy()
    expected = cv2.fillConvexPoly(np.zeros_like(drawn), cv2.convexHull(points), 1)
    for one, other in ((drawn, expected), (expected, drawn)):
        assert (one <= cv2.dilate(other, np.ones((3, 3), np.uint8))).all()
    assert drawn[points[:, 1], points[:, 0]].all() and len(column.silhouettes.pixel_m2) == 1
    column.erase()
    assert not column.cover.any()


@given(SEEDS)
def test_the_peak_is_that_of_the_blurred_floor(seed):
    rng = np.random.default_rng(seed)
    indices = np.argwhere(rng.random((20, 15, 4)) < 0.2).astype(np.int16, order="C")
    weights, taps = rng.random(len(indices)), np.exp(-0.5 * np.square(np.arange(7) / 1.5))
    floor = np.zeros((20, 15))
    np.add.at(floor, tuple(indices.T[:2]), weights)
    floor = ndimage.gaussian_filter(floor, 1.5, mode="constant") * 2 * np.pi * 1.5**2
    voxels, ones = np.arange(len(indices)), np.ones(len(indices))
    x, y, volume = find_peak(voxels, indices, weights, ones, taps, 0.0, 0.0, np.inf, np.empty((2, 20, 15)))
    assert [volume, floor[x, y]] == pytest.approx([floor.max()] * 2, rel=1e-3)


def test_a_mask_of_another_size_than_its_lens_is_refused():
    with pytest.raises(InputError, match="size of its camera's lens"):
        blank_views((24, 32))
