import dataclasses

import numpy as np
import pytest

from facetrack_ros.common.errors import InputError
from facetrack_ros.foreground.stage import ForegroundSettings, ForegroundStage
from facetrack_ros.geometry.room import Zone
from facetrack_ros.observations import TargetArray
from facetrack_ros.simulation import Actor, Scene
from facetrack_ros.volume.grid import LEVELS, Grid
from facetrack_ros.volume.stage import VoxelSettings, VoxelStage

NOBODY = TargetArray(0.0)


def masks_of(scene):
    masks = []
    for empty, frame in zip(next(scene.empty_frames(1)), scene.frames_at(0), strict=True):
        stage = ForegroundStage(ForegroundSettings())
        stage.learn_empty([empty.image])
        masks.append(stage.update(frame, NOBODY))
    return masks


def heads(scene, masks, **settings):
    occupancy = VoxelStage(scene.room, VoxelSettings(**settings)).update(0, masks, NOBODY)
    return sorted(blob.head.tolist() for blob in occupancy.blobs if blob.support > 0.1)


def standing(*places, cameras=5):
    actors = [Actor(str(look), look=look, at=place) for look, place in enumerate(places)]
    return Scene(actors, camera_count=cameras, image_size=(320, 240))


@pytest.mark.parametrize("cameras", [3, 5], ids=["pinholes", "with a fisheye"])
def test_each_person_is_one_blob_and_crossing_silhouettes_are_none(cameras):
    scene = standing((1.5, 1.2), (1.9, 2.8), (3.1, 1.3), (3.5, 2.8), cameras=cameras)
    truth = sorted(actor.body_at(0).head.tolist() for actor in scene.actors)
    assert np.array(heads(scene, masks_of(scene))) == pytest.approx(np.array(truth), abs=0.12)


def test_one_blocked_camera_carves_nobody_away_unless_all_must_agree():
    scene = standing((2.5, 2.2))
    masks = masks_of(scene)
    masks[0] = dataclasses.replace(masks[0], labels=np.zeros_like(masks[0].labels))
    assert len(heads(scene, masks)) == 1
    assert heads(scene, masks, dissent=0) == []


def test_a_flooded_camera_is_left_out():
    scene = standing((2.5, 2.2))
    masks = masks_of(scene)
    masks[0] = dataclasses.replace(masks[0], state="flooded")
    assert (
        masks[0].camera.name not in VoxelStage(scene.room, VoxelSettings()).update(0, masks, NOBODY).cameras
    )


def test_the_finest_level_tiles_the_grid_and_children_lie_in_their_parent():
    grid = Grid(Zone((0, 0, 0), (1, 0.7, 0.5)), 0.06, 0.1)
    finest = np.arange(grid.cell_count * 8 ** (LEVELS - 1))
    assert len(np.unique(grid.corners(finest, LEVELS - 1), axis=0)) == np.prod(grid.shape)
    offsets = grid.centres(finest, LEVELS - 1) - grid.centres(finest // 8, LEVELS - 2)
    assert np.abs(offsets) == pytest.approx(0.03)


def test_bounds_in_millimetres_are_refused():
    with pytest.raises(InputError, match="metres"):
        Grid(Zone((0, 0, 0), (6000, 5000, 2200)), 0.06, 0.3)
