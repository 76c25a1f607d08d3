import itertools
import math
from dataclasses import replace

import cv2
import numpy as np
import pytest

from facetrack_ros.evaluation import load_truth
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.simulation import Actor, Scene, bed, chair, sofa, wanderers
from facetrack_ros.simulation.demo import demo_scene
from facetrack_ros.simulation.saving import save_scene

SMALL = {"image_size": (160, 120), "duration_s": 0.3}


def changed(first, second):
    return cv2.absdiff(first.image, second.image).max(axis=2) > 20


def test_the_head_is_drawn_where_the_truth_says_through_every_lens():
    scene = Scene([Actor("a", 2, (2.9, 1.6))], camera_count=6, image_size=(320, 240))
    (head,) = scene.truth().people
    for frame, empty in zip(scene.frames_at(0), next(scene.empty_frames(1)), strict=True):
        heads = np.array([[head.x, head.y, head.z], [head.x, head.y, head.z + 0.45]])
        (x, y), (above_x, above_y) = frame.camera.project(heads)[0].round().astype(int).clip(0, 239)
        assert changed(frame, empty)[y, x]
        assert frame.camera.lens.model == "equidistant" or not changed(frame, empty)[above_y, above_x]


def test_each_action_gives_its_posture_and_height_without_a_jump():
    seat, cot = chair(4, 1, 180), bed(2, 3.4, -90)
    actor = Actor("a", 0, (1, 1)).sit(seat).wait(1).lie(cot).wait(1).walk((2.5, 2)).bend().fall().wait(1)
    truth = Scene([actor.recover().slump().wait(1)], furniture=[seat, cot], rate_hz=20).truth()
    heights = {"standing": (1.45, 1.75), "sitting": (1.1, 1.4), "lying": (0.6, 0.75), "fallen": (0.1, 0.2)}
    for posture, (low, high) in heights.items():
        found = [row.z for row in truth.people if row.posture == posture]
        assert low < min(found) and max(found) < high
    assert max(math.dist((a.x, a.y, a.z), (b.x, b.y, b.z)) for a, b in itertools.pairwise(truth.people)) < 0.3
    assert len(truth.fall_times) == 2


def test_wanderers_keep_moving_apart_and_inside():
    couch = sofa(3, 4.5, -90)
    actors = wanderers(6, (7, 5), 20, [couch], seed=1)
    places = np.array([[actor.stance_at(time)[:2] for actor in actors] for time in np.arange(0, 20, 0.2)])
    gaps = np.linalg.norm(places[:, :, None] - places[:, None], axis=-1) + 9 * np.eye(6)
    assert gaps.min() > 0.35 and (np.linalg.norm(np.diff(places, axis=0), axis=-1).sum(axis=0) > 5).all()
    assert places.min() > 0 and not any(couch.footprint.contains(*place) for place in places.reshape(-1, 2))


def test_lights_noise_and_a_moved_chair_change_the_pictures():
    plain = Scene(furniture=[chair(2, 2)], camera_count=1, **SMALL)
    (before,) = plain.frames_at(5)
    assert replace(plain, lights=[(1, 0.5)]).frames_at(5)[0].image.mean() == pytest.approx(
        before.image.mean() / 2, abs=1
    )
    noisy = replace(plain, noise=4)
    assert (noisy.frames_at(5)[0].image - before.image.astype(float)).std() == pytest.approx(4, abs=0.2)
    assert (noisy.frames_at(5)[0].image == noisy.frames_at(5)[0].image).all()
    moving = replace(plain, furniture=[chair(2, 2).moved((3, 1), start_s=1)])
    assert changed(moving.frames_at(0)[0], moving.frames_at(5)[0]).sum() > 200


def test_a_saved_scene_loads_as_the_same_room_and_truth(tmp_path):
    scene = Scene([Actor("a", 0, (2, 2)).fall(seconds=0.1), Actor("b", 1, (0, 2))], camera_count=5, **SMALL)
    room, truth = load_room(save_scene(scene, tmp_path)), load_truth(tmp_path)
    assert room.bounds == scene.room.bounds and room.cameras[4].lens.model == "equidistant"
    assert room.cameras[1].pose.matrix == pytest.approx(scene.cameras[1].pose.matrix, abs=1e-5)
    assert [row.z for row in truth.people] == pytest.approx([row.z for row in scene.truth().people], abs=1e-3)
    assert (len(truth.ignored), truth.fall_times) == (3, (0.1,))


def test_in_the_demo_someone_sits_someone_falls_and_nobody_collides():
    truth = demo_scene().truth()
    assert {"standing", "sitting", "fallen"} <= {row.posture for row in truth.people} and len(
        truth.fall_times
    ) == 1
    for _, rows in itertools.groupby(truth.people, lambda row: row.frame):
        assert all(math.dist((a.x, a.y), (b.x, b.y)) > 0.45 for a, b in itertools.combinations(rows, 2))
