"""The examples in the manual of 0.1.0, as its users wrote them. Today's manual is tested in packaging/."""

import csv

import cv2
import numpy as np
import pytest

from facetrack_ros import (
    FaceFollowers,
    Pipeline,
    load_lens,
    load_room,
    make_detector,
    open_source,
    room_frames,
)
from facetrack_ros.cli.main import main
from facetrack_ros.following import multicue
from facetrack_ros.simulation import Actor, Scene
from facetrack_ros.simulation.looks import make_look
from facetrack_ros.simulation.portraits import portrait
from facetrack_ros.simulation.saving import save_scene

FACE = (72, 68, 57, 74)  # in a portrait


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    actor = Actor("", look=1, at=(1, 2)).walk((2.2, 2))
    return save_scene(Scene([actor], image_size=(320, 240), duration_s=2), tmp_path_factory.mktemp("scene"))


def test_the_pipeline_gives_people_and_events(scene):
    room = load_room(str(scene))
    pipeline = Pipeline(room)
    steps = [pipeline.update(frames) for frames in room_frames(room)]
    (person,), (event,) = steps[-1].targets.targets, [event for step in steps for event in step.events]
    assert person.position.round(2) == pytest.approx((2.2, 2, 1.6), abs=0.25) and person.posture == "standing"
    assert (event.kind, event.id) == ("enter", person.id) and 0 <= event.time < 2


def test_the_result_files_start_with_the_released_columns(scene, tmp_path):
    assert main(["track", str(scene), "--out", str(tmp_path)]) == 0
    for name, columns in [
        (
            "targets.csv",
            ["frame", "time", "id", "x", "y", "z", "yaw", "posture", "identity", "identity_probability"],
        ),
        ("events.csv", ["time", "id", "kind", "identity", "x", "y"]),
    ]:
        header, *rows = csv.reader((tmp_path / name).read_text("utf-8").splitlines())
        assert header[: len(columns)] == columns and rows


def test_faces_are_followed_through_a_source(tmp_path):
    for index in range(3):
        cv2.imwrite(str(tmp_path / f"{index}.png"), portrait(make_look(1)))
    followers = FaceFollowers("fused", make_detector(), np.random.default_rng(0))
    with open_source(str(tmp_path)) as source:
        found = [each for time, image in source for each in followers.update(image, time)]
    assert [face_id for face_id, _ in found] == [1, 1, 1]
    assert all(face.box == pytest.approx(FACE, abs=8) and abs(face.yaw) < 15 for _, face in found)


def test_a_papers_follower_is_built_alone():
    image = portrait(make_look(1))
    follower = multicue.MulticueFollower(np.random.default_rng(0), multicue.PAPER)
    follower.start(image, FACE, 0.0)
    followed = follower.update(image, 1 / 30)
    assert followed.visible and followed.box == pytest.approx(FACE, abs=12) and abs(followed.roll) < 15


def test_a_lens_turns_pixels_into_rays_and_back(scene):
    lens, pixels = load_lens(str(scene.with_name("cam0.yaml"))), np.array([[40.0, 30], [200, 180]])
    assert lens.project(lens.rays(pixels))[0] == pytest.approx(pixels, abs=0.01)
