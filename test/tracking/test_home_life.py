"""Whole rendered scenes through the pipeline: what happens in a home must come out right."""

import dataclasses
import functools
import sys

import cv2
import numpy as np
import pytest

from facetrack_ros.detection import body_search
from facetrack_ros.evaluation import evaluate
from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.room import CameraEntry
from facetrack_ros.networks.weights import MODELS, load_weights
from facetrack_ros.observations import Frame
from facetrack_ros.parameter_file import Settings
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.recordings.results import Results
from facetrack_ros.simulation import Actor, Scene, bed, chair, sofa, table
from facetrack_ros.simulation.furniture import Furniture
from facetrack_ros.simulation.portraits import portrait

SIZE = (5.0, 4.0)
OUTSIDE, INSIDE = Scene.doorway(SIZE)


def scene_of(*actors, **details):
    return Scene(actors, SIZE, **{"image_size": (320, 240), "rate_hz": 6, "noise": 2, **details})


def comes_in(name="a", look=1, after_s=0):
    return Actor(name, look=look, at=OUTSIDE).wait(after_s).walk(INSIDE)


def run(scene, instants=None, room=None, see_empty=True, settings=None):
    pipeline, results = Pipeline(room or scene.room, settings), Results()
    for frames in scene.empty_frames(2) if see_empty else ():
        pipeline.update(frames)
    for index, frames in enumerate(scene.frames() if instants is None else instants):
        step = pipeline.update(frames)
        results.add(index, step.targets, step.events)
    return results


def kinds(results):
    return [event.kind for event in results.events]


def altered(scene, change):
    """The scene's frames, with `change(frame)` as each picture."""
    return ([Frame(frame.camera, frame.time, change(frame)) for frame in frames] for frames in scene.frames())


@pytest.mark.parametrize("rate_hz", [3, 30])
def test_a_visit_is_one_enter_and_one_leave_at_any_frame_rate(rate_hz):
    scene = scene_of(comes_in().walk((2.5, 2.5), INSIDE, OUTSIDE).wait(2), rate_hz=rate_hz)
    results = run(scene)
    assert kinds(results) == ["enter", "leave"]
    assert evaluate(scene.truth(), results).mota > 0.85


@pytest.mark.parametrize("how", ["fall", "slump"])
def test_a_fall_is_raised_once_and_then_recovered(how):
    scene = scene_of(getattr(comes_in().walk((2, 2)), how)().wait(4).recover().wait(2))
    results = run(scene)
    assert kinds(results) == ["enter", "fall", "recover"]
    assert evaluate(scene.truth(), results).falls_caught == 1


@pytest.mark.parametrize("zones", [True, False])
@pytest.mark.parametrize("piece", [sofa(2.5, 3.5, -90), bed(2.8, 3.2, -90)], ids=["sofa", "bed"])
def test_bending_sitting_fast_and_lying_down_are_no_fall(piece, zones):
    actor = comes_in().walk((2, 1.5)).bend().sit(piece, 0.5).wait(2).lie(piece).wait(4)
    scene = scene_of(actor, furniture=[piece])
    results = run(scene, room=scene.room if zones else dataclasses.replace(scene.room, rest_zones=()))
    assert kinds(results) == ["enter"]
    assert "sitting" in {row.posture for row in results.targets}
    assert results.targets[-1].posture == "lying"


def test_someone_found_on_the_floor_raises_a_fall():
    actor = Actor("a", look=2, at=(2, 2)).fall()
    scene = scene_of(actor)
    results = run(scene, (scene.frames_at(actor.end_s + step / 6) for step in range(24)))
    assert kinds(results) == ["enter", "fall"]


def test_a_fallen_person_who_vanishes_is_lost_and_not_recovered():
    scene = scene_of(comes_in().walk((2, 2)).fall().wait(3))
    nobody = dataclasses.replace(scene, actors=())
    afterwards = (nobody.frames_at(scene.times[-1] + step / 2) for step in range(1, 26))
    assert kinds(run(scene, [*scene.frames(), *afterwards])) == ["enter", "fall", "lost"]


def test_a_helper_standing_by_is_no_recovery():
    fallen = comes_in().walk((2, 2)).fall()
    helper = comes_in("b", 2, after_s=5).walk((1.5, 1.3), (2.9, 1.5)).wait(4)
    results = run(scene_of(fallen, helper))
    assert kinds(results) == ["enter", "fall", "enter"]
    assert sorted(row.posture for row in results.targets[-2:]) == ["fallen", "standing"]


@pytest.mark.slow
def test_ten_minutes_of_stillness_loses_nobody():
    seat = sofa(2.5, 3.5, -90)
    scene = scene_of(
        comes_in().sit(seat), comes_in("b", 2, 3).walk((2, 1.2)).fall().wait(2), furniture=[seat]
    )
    start_s = scene.times[-1]
    still = [scene.frames_at(start_s + step) for step in range(1, 8)]  # differing by noise alone

    def instants():
        yield from scene.frames()
        for second in range(1, 601):
            dusk = 1 - 0.4 * second / 600
            yield [
                Frame(each.camera, start_s + second, cv2.convertScaleAbs(each.image, alpha=dusk))
                for each in still[second % 7]
            ]

    # With no faces and no joints, the foreground alone has to hold them.
    settings = Settings()
    quiet = settings.detector.updated(
        {"look_every_s": 10, "look_away_every_s": 60, "sweep_every_s": 3600, "use_pose_model": False}
    )
    settings = dataclasses.replace(
        settings, detector=quiet, tracker=settings.tracker.updated({"use_faces": False})
    )
    results = run(scene, instants(), settings=settings)
    assert kinds(results) == ["enter", "enter", "fall"]
    late = [row for row in results.targets if row.time > start_s]
    assert len(late) == 2 * 600
    assert {row.posture for row in late} == {"sitting", "fallen"}


def test_a_noiseless_picture_of_someone_still_loses_nobody():
    seat = chair(3, 2, 180)
    scene = scene_of(comes_in().sit(seat).wait(25), furniture=[seat], noise=0, rate_hz=3)
    results = run(scene)
    assert kinds(results) == ["enter"]
    assert (results.targets[-1].time, results.targets[-1].posture) == (scene.times[-1], "sitting")


def test_someone_in_the_first_frame_is_found_and_leaves_no_ghost():
    scene = scene_of(Actor("a", look=1, at=(3.5, 1.5)).wait(1).walk((1.5, 3)).wait(6))
    results = run(scene, see_empty=False)
    assert kinds(results) == ["enter"]
    last = results.targets[-1]
    assert np.hypot(last.x - 1.5, last.y - 3) < 0.2


def test_someone_motionless_from_the_first_frame_is_found_by_their_face():
    scene = scene_of(Actor("a", look=1, at=(2.5, 2)), image_size=(960, 720), duration_s=1)
    results = run(scene, see_empty=False)
    assert kinds(results) == ["enter"]
    assert evaluate(scene.truth(), results).mota > 0.6


@pytest.mark.parametrize("level", [0.3, 0.0])
def test_switching_the_light_loses_nobody(level):
    scene = scene_of(comes_in().walk((2.5, 2)).until(12).walk((4, 3)), lights=[(5, level), (11, 1)])
    results = run(scene)
    assert kinds(results) == ["enter"]
    assert evaluate(scene.truth(), results).mota > 0.9


def test_a_fall_is_raised_after_the_cameras_change_to_infrared():
    scene = scene_of(
        comes_in().walk((2, 1.5)).until(5).walk((3, 2.5)).fall().wait(3), infrared=[3.5, 3.7, 3.9, 4.4]
    )
    results = run(scene)
    assert kinds(results) == ["enter", "fall"]
    assert evaluate(scene.truth(), results).mota > 0.85


@pytest.mark.parametrize("missing", ["runtime", "weights"])
def test_without_the_pose_model_a_fall_is_still_raised_and_the_log_says_what_is_lost(
    missing, monkeypatch, caplog
):
    if missing == "runtime":
        monkeypatch.setitem(sys.modules, "ai_edge_litert.interpreter", None)
    else:
        monkeypatch.setenv("FACETRACK_DOWNLOAD", "never")
        for name in ("movenet", "blazepose"):
            monkeypatch.setitem(MODELS, name, dataclasses.replace(MODELS[name], member="absent.tflite"))
    monkeypatch.setattr(body_search, "shared_model", functools.cache(body_search.shared_model.__wrapped__))
    assert kinds(run(scene_of(comes_in().walk((2, 2)).fall().wait(3)))) == ["enter", "fall"]
    assert caplog.text.count("kneeling may pass for a fall") == 1


def test_blazepose_stands_in_for_movenet(monkeypatch, caplog):
    load_weights("blazepose")
    monkeypatch.setenv("FACETRACK_DOWNLOAD", "never")
    monkeypatch.setitem(MODELS, "movenet", dataclasses.replace(MODELS["movenet"], member="absent.tflite"))
    monkeypatch.setattr(body_search, "shared_model", functools.cache(body_search.shared_model.__wrapped__))
    scene = scene_of(comes_in().walk((2, 2)).fall().wait(2))
    pipeline = Pipeline(scene.room)
    steps = [pipeline.update(frames) for frames in scene.frames()]
    assert [event.kind for step in steps for event in step.events] == ["enter", "fall"]
    assert any(step.skeletons for step in steps)
    assert caplog.text.count("BlazePose finds the joints instead") == 1


def test_moved_furniture_and_a_door_are_nobody():
    door = Furniture((4.5, 1.0), 0, (((-0.02, -0.42, 0), (0.02, 0.42, 2.0), (60, 90, 140)),), 2.0)
    moved = [chair(2, 1).moved((3, 2), 1), sofa(2, 3.4, -90).moved((2.4, 3.1), 1), door.moved((4.1, 1.3), 1)]
    assert kinds(run(scene_of(furniture=moved, duration_s=12, rate_hz=4))) == []


def test_a_face_on_a_screen_is_nobody():
    """The screen hangs 30 cm out from the wall, comes on during the scene, and shows a moving face."""
    scene = scene_of(image_size=(960, 720), duration_s=7, rate_hz=3)
    photo = cv2.resize(portrait(scene_of(comes_in()).actors[0].look, 0, 0), (200, 200))
    corners = np.array([(4.7, 2.25, 1.7), (4.7, 1.75, 1.7), (4.7, 1.75, 1.2), (4.7, 2.25, 1.2)])

    def with_screen(frame):
        pixels, seen = frame.camera.project(corners)
        if frame.time < 1 or not seen.all() or frame.camera.pose.position[0] > 4.7:
            return frame.image
        warp = cv2.getPerspectiveTransform(
            np.float32([(0, 0), (200, 0), (200, 200), (0, 200)]), np.float32(pixels)
        )
        shown = np.roll(photo, round(10 * np.sin(3 * frame.time)), axis=1)
        return cv2.warpPerspective(
            shown, warp, (960, 720), frame.image.copy(), borderMode=cv2.BORDER_TRANSPARENT
        )

    assert kinds(run(scene, altered(scene, with_screen))) == []


def test_a_blocked_camera_does_not_hide_anyone():
    scene = scene_of(comes_in().walk((4, 2), (2, 3)))
    first = scene.cameras[0]
    results = run(
        scene, altered(scene, lambda frame: frame.image // 40 if frame.camera == first else frame.image)
    )
    assert evaluate(scene.truth(), results).mota > 0.85


def test_two_people_shoulder_to_shoulder_keep_their_ids():
    first = comes_in().walk((2.5, 1.78)).until(9).walk((4, 3))
    second = comes_in("b", 2, 1.5).walk((2.5, 2.25)).until(9.6).walk((4, 1))
    scene = scene_of(first, second)
    scores = evaluate(scene.truth(), run(scene))
    assert scores.id_switches == 0
    assert scores.mota > 0.9


def test_when_time_jumps_back_tracking_goes_on_with_new_ids():
    scene = scene_of(comes_in().walk((3, 2)))
    first, lost, second = run(scene, [*scene.frames(), *scene.frames()]).events
    assert (first.kind, lost.kind, second.kind) == ("enter", "lost", "enter")
    assert second.id > first.id == lost.id


def test_a_bag_left_by_the_door_is_not_its_owner_fallen():
    bag = Furniture(OUTSIDE, 0, (((-0.2, -0.15, 0), (0.2, 0.15, 0.45), (30, 30, 150)),), 0.45)
    actor = comes_in().walk((1.2, 2.2), INSIDE, OUTSIDE).wait(5)
    assert kinds(run(scene_of(actor, furniture=[bag.moved((0.4, 1.75), 1, 1)]))) == ["enter", "leave"]


def test_the_robot_that_carries_a_moving_camera_is_nobody():
    robot = comes_in().walk((3.5, 2))  # as like a person as a robot can be
    scene = scene_of(robot)
    lens, empty = scene.cameras[0].lens, dataclasses.replace(scene, actors=())
    room = dataclasses.replace(
        scene.room, cameras=(*scene.room.cameras, CameraEntry("head", topic="/head", moving=True))
    )

    def with_own_view(frames):
        pose = Pose.of(robot.body_at(frames[0].time).head, (-0.5, 0.5, -0.5, 0.5))
        picture = empty.frames_at(frames[0].time)[0].image
        return [*frames, Frame(Camera("head", lens, pose, moving=True), frames[0].time, picture)]

    assert kinds(run(scene, map(with_own_view, scene.frames()), room)) == []


def test_a_fall_under_a_table_between_two_slow_frames_is_raised():
    actor = comes_in().walk((2.5, 1.8)).face((3.6, 0.6)).wait(1).fall().wait(4)
    scene = scene_of(actor, furniture=[table(3.4, 0.8)], rate_hz=3, camera_count=5)
    assert evaluate(scene.truth(), run(scene)).falls_caught == 1
