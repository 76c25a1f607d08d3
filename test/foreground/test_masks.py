import cv2
import numpy as np
import pytest

from facetrack_ros.foreground import labels, regions
from facetrack_ros.foreground.stage import ForegroundSettings, ForegroundStage
from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.observations import Frame, TargetArray

CAMERA = Camera("c", Lens(320, 240, 250, 250, 160, 120), Pose.of((0, 0, 2), (-0.5, 0.5, -0.5, 0.5)))
ROOM = cv2.resize(np.random.default_rng(0).uniform(70, 170, (12, 16, 3)).astype(np.float32), (320, 240))
PATCH = np.s_[60:180, 100:140]


class Viewer:
    def __init__(self, noise=1.0):
        self.rng, self.noise, self.time = np.random.default_rng(1), noise, 0.0
        self.stage = ForegroundStage(ForegroundSettings(mask_side_px=320))
        self.stage.learn_empty(self.exposed(ROOM) for _ in range(8))

    def exposed(self, picture):
        return np.clip(self.rng.normal(picture, self.noise), 0, 255).round().astype(np.uint8)

    def watch(self, picture, seconds=0.5):
        for _ in range(round(seconds / 0.5)):
            self.time += 0.5
            mask = self.stage.update(Frame(CAMERA, self.time, self.exposed(picture)), TargetArray(self.time))
        return mask


def with_patch(value):
    picture = ROOM.copy()
    picture[PATCH] = value
    return picture


def foreground(mask):
    return mask.labels >= labels.FIRST_COLOUR


@pytest.mark.parametrize("noise", [0.5, 6])
@pytest.mark.parametrize("gain", [(1, 1, 1), (0.4, 0.4, 0.4), (1.3, 1.0, 0.7)])
def test_only_the_object_is_foreground_whatever_the_noise_and_exposure(noise, gain):
    found = foreground(Viewer(noise).watch(with_patch((10, 20, 190)) * gain))
    assert found[PATCH].mean() > 0.95
    assert found.sum() < 1.1 * found[PATCH].size


def test_a_lamp_on_one_side_is_not_foreground():
    assert foreground(Viewer().watch(ROOM * np.linspace(0.5, 1.2, 320)[:, None], 1)).mean() < 0.01


def test_a_shadow_is_marked_as_shaded():
    mask = Viewer().watch(with_patch(ROOM[PATCH] * 0.7))
    assert not foreground(mask).any()
    assert (mask.labels[PATCH] == labels.SHADED).mean() > 0.9


def test_an_object_left_standing_fades_and_taking_it_away_leaves_no_ghost():
    viewer, picture = Viewer(), with_patch((10, 20, 190))
    assert foreground(viewer.watch(picture, 4)).any()
    assert not foreground(viewer.watch(picture, 14)).any()
    assert not foreground(viewer.watch(ROOM)).any()


def test_a_flickering_screen_becomes_undecided():
    viewer = Viewer()
    for _ in range(12):
        mask = viewer.watch(with_patch(viewer.rng.uniform(0, 255, 3)))
    assert (mask.labels[PATCH] == labels.UNDECIDED).mean() > 0.95


def test_covered_frozen_and_flooded_views_are_named_and_recover():
    viewer = Viewer()
    assert viewer.watch(ROOM).state == "ok"
    assert viewer.watch(np.full_like(ROOM, 12), 20).state == "covered"
    assert not foreground(viewer.watch(ROOM)).any()
    turned = cv2.resize(viewer.rng.uniform(0, 255, (12, 16, 3)), (320, 240))
    assert viewer.watch(turned).state == "flooded"
    assert viewer.watch(turned, 8).state == "ok"
    viewer.noise = 0
    assert viewer.watch(turned, 7).state == "frozen"


def test_a_mask_holds_no_detail_finer_than_a_block():
    detail = np.random.default_rng(2).integers(0, 255, (240, 320, 3), np.uint8)
    everything = np.ones((240, 320), np.uint8)
    codes = labels.encode(everything, 0 * everything, detail, np.ones(3))
    blocks = codes.reshape(60, labels.BLOCK_PX, 80, labels.BLOCK_PX)
    assert (blocks == blocks[:, :1, :, :1]).all()


def test_clean_up_removes_specks_and_pinholes_only():
    mask = np.zeros((80, 80), np.uint8)
    mask[20:70, 20:70] = 1
    mask[50:65, 50:65] = 0
    expected = regions.cleaned(mask, 40)
    mask[4:9, 4:9], mask[30:34, 30:34] = 1, 0
    assert (regions.cleaned(mask, 40) == expected).all()
    assert (expected[40, 40], expected[57, 57]) == (1, 0)


def test_a_crowd_filling_half_the_picture_is_not_taken_for_noise():
    picture = ROOM.copy()
    picture[:, :150] = ROOM[::-1, :150] * 0.25
    assert foreground(Viewer().watch(picture))[:, :150].mean() > 0.75
