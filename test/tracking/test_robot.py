"""A robot's camera through the whole pipeline: alone, and among fixed cameras."""

import math
from dataclasses import replace

import cv2
import numpy as np
import pytest

from benchmarks import robot
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.observations import Frame
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.rendering.viewpoint import looking_at, pinhole
from facetrack_ros.simulation import Actor, Scene
from facetrack_ros.simulation.portraits import portrait

ROBOT = Camera("robot", pinhole(480, 360, 70), looking_at((0.8, 2.0, 1.2), (5, 2.0, 1.6)), moving=True)


class RobotScene(Scene):
    @property
    def cameras(self):
        return (*super().cameras[: self.camera_count - 1], ROBOT)

    @property
    def room(self):
        room = super().room
        return replace(room, cameras=(*room.cameras[:-1], replace(room.cameras[-1], moving=True)))


@pytest.mark.slow
def test_dev_robot_keeps_its_scores(shared_data):
    run = robot.run(shared_data, ["person01", "person04"], seed=0)
    assert run.scores.mota >= 0.9
    assert run.scores.head_error_m <= 0.15
    assert run.scores.named >= 0.85 and run.scores.misnamed <= 0.002
    assert run.covered >= 0.9
    assert run.strays == 0, "the portrait was reported"
    assert [event.kind for event in run.events] == ["enter"] * 3


def test_a_robot_and_fixed_cameras_make_one_person_of_one():
    actor = (
        Actor("walker", 112, (3.6, 1.8), heading_deg=180).wait(0.6).walk((2.7, 2.1), speed_m_s=0.6).wait(0.8)
    )
    scene = RobotScene([actor], camera_count=4, image_size=(480, 360))
    pipeline = Pipeline(scene.room)
    for frames in scene.empty_frames():
        pipeline.update(frames)
    steps = [pipeline.update(frames) for frames in scene.frames()]
    ((person,), seen) = steps[-1].targets.targets, steps[-1].faces[-1].faces
    assert [(event.kind, event.id) for step in steps for event in step.events] == [("enter", person.id)]
    assert [face.target_id for face in seen] == [person.id]
    assert person.id in steps[-1].particles
    assert math.dist(person.position, actor.body_at(scene.times[-1]).head) < 0.12


def test_a_face_on_a_television_is_seen_but_is_nobody():
    scene = RobotScene(camera_count=1)
    pipeline, empty = Pipeline(scene.room), scene.frames_at(0)[0].image
    look = Actor("newsreader", 112, (0, 0)).look
    for index in range(25):
        image = empty.copy()
        cv2.rectangle(image, (145, 95), (335, 245), (20, 20, 20), -1)
        shown = portrait(look, 30 * np.sin(index / 3), side_px=140)
        image[100:240, 150:330] = cv2.copyMakeBorder(shown, 0, 0, index, 40 - index, cv2.BORDER_REPLICATE)
        step = pipeline.update([Frame(ROBOT, index / 5, image)])
        assert step.targets.targets == ()
    assert [face.solidity for face in step.faces[0].faces] == [-1]
