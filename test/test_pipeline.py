"""Offline, a jump in time and a blind camera are handled as they are live."""

from dataclasses import replace

import numpy as np
import pytest

from facetrack_ros import Camera, Frame, Pipeline, load_room, load_settings, room_frames
from facetrack_ros.geometry.room import CameraEntry, Room, Zone
from facetrack_ros.rendering.viewpoint import looking_at, pinhole
from facetrack_ros.simulation import Actor, Scene
from facetrack_ros.simulation.looks import make_look
from facetrack_ros.simulation.portraits import portrait
from facetrack_ros.simulation.saving import save_scene

ROBOT = Camera("robot", pinhole(200, 200, 20), looking_at((1, 2, 1.6), (3, 2, 1.6)), moving=True)
FROZEN_AFTER_S = 1.0


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    scene = Scene([Actor("a", 1, (1.5, 1.5)).walk((3.5, 2.5))], image_size=(320, 240), duration_s=2.5)
    room = load_room(save_scene(scene, tmp_path_factory.mktemp("walk")))
    return room, list(room_frames(room))


def ids(steps):
    return {target.id for step in steps for target in step.targets.targets}


def events(steps):
    return [(event.kind, event.id) for step in steps for event in step.events]


def test_a_jump_back_in_time_reports_everyone_lost_and_gives_new_ids(walk):
    room, instants = walk
    pipeline = Pipeline(room)
    first, second = ([pipeline.update(frames) for frames in instants] for _ in range(2))
    (old,), (new,) = ids(first), ids(second)
    assert new > old
    assert events(second[:1]) == [("lost", old)]
    assert events(first + second) == [("enter", old), ("lost", old), ("enter", new)]


def test_a_small_step_back_loses_nobody(walk):
    room, instants = walk
    pipeline = Pipeline(room)
    steps = [pipeline.update(frames) for frames in instants + instants[-3:]]
    assert ids(steps[-1:]) == ids(steps) and [kind for kind, _ in events(steps)] == ["enter"]


@pytest.fixture
def watch():
    """Show a moving camera five pictures a second, and count the faces in each step."""
    room = Room(Zone((0, 0, 0), (5, 4, 2.2)), (CameraEntry("robot", "robot.mp4", moving=True),))
    settings = load_settings(None)
    foreground = settings.foreground.updated({"frozen_after_s": FROZEN_AFTER_S})
    pipeline = Pipeline(room, replace(settings, foreground=foreground))

    def watch(images):
        steps = [pipeline.update([Frame(ROBOT, index / 5, image)]) for index, image in enumerate(images)]
        return [sum(len(found.faces) for found in step.faces) for step in steps]

    return watch


def live_pictures(count):
    """One face, with a sensor's noise."""
    picture, rng = portrait(make_look(1)), np.random.default_rng(0)
    return [(picture + rng.normal(0, 2, picture.shape)).clip(0, 255).astype(np.uint8) for _ in range(count)]


def warnings(caplog):
    return [
        record.getMessage() for record in caplog.records if record.name == "facetrack_ros.health.fault_log"
    ]


def test_a_still_face_before_a_working_camera_is_no_fault(watch, caplog):
    assert watch(live_pictures(12)) == [1] * 12 and warnings(caplog) == []


def test_a_frozen_moving_camera_gives_one_warning_and_no_faces_until_it_thaws(watch, caplog):
    stuck, *later = live_pictures(5)
    faces = watch([stuck] * 12 + later)
    assert faces[:12] == [1] * 6 + [0] * 6 and faces[-1] == 1
    warning, relief = warnings(caplog)
    assert "counts again" in relief
    assert "'robot', at 1.2 s" in warning and "frozen" in warning


def test_a_covered_moving_camera_gives_one_warning_and_no_faces_until_it_is_uncovered(watch, caplog):
    pictures = live_pictures(12)
    faces = watch(pictures[:4] + [picture // 40 for picture in pictures[4:8]] + pictures[8:])
    assert faces[:8] == [1] * 4 + [0] * 4 and faces[-1] == 1
    warning, relief = warnings(caplog)
    assert "counts again" in relief
    assert "'robot', at 0.8 s" in warning and "covered" in warning
