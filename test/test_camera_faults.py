"""One camera misleads the rest, or the light plays tricks. Offline, in a rendered room."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from facetrack_ros import Pipeline, load_room, room_frames
from facetrack_ros.cli.main import main
from facetrack_ros.evaluation import evaluate
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.recordings.results import Results
from facetrack_ros.simulation import Actor, Scene
from facetrack_ros.simulation.saving import save_scene

pytestmark = pytest.mark.slow
ROUND = ((3.6, 1.3), (3.6, 2.8), (1.4, 2.8), (1.4, 1.2))
SCENE = Scene(
    [Actor("a", 1, (1.4, 1.2)).walk(*ROUND, *ROUND[::-1][1:], *ROUND, speed_m_s=0.9)],
    camera_count=3,
    image_size=(320, 240),
    rate_hz=10,
    duration_s=18,
    noise=1.5,
)


@pytest.fixture(scope="module")
def room_file(tmp_path_factory):
    return save_scene(SCENE, tmp_path_factory.mktemp("round"))


@pytest.fixture(scope="module")
def instants(room_file):
    return list(room_frames(load_room(room_file)))


@pytest.fixture
def track(room_file, instants, caplog):
    def track(change, cameras=3, room=None):
        """`change(place, index, frame)` gives the frame that is seen. Returns the scores and the steps."""
        room = room or load_room(room_file)
        pipeline, results = Pipeline(replace(room, cameras=room.cameras[:cameras])), Results()
        changed = (
            [change(place, index, frame) for place, frame in enumerate(frames[:cameras])]
            for index, frames in enumerate(instants)
        )
        caplog.clear()
        steps = [pipeline.update(frames) for frames in pipeline.realigned(changed)]
        for index, step in enumerate(steps):
            results.add(index, step.targets, step.events)
        return evaluate(SCENE.truth(), results), steps

    return track


def turned(frame, axis, degrees):
    pose = frame.camera.pose
    rotation = Rotation.from_quat(pose.rotation) * Rotation.from_euler(axis, degrees, degrees=True)
    return replace(frame, camera=replace(frame.camera, pose=Pose.of(pose.translation, rotation.as_quat())))


def test_a_healthy_room_draws_no_warning(track, caplog):
    scores, steps = track(lambda place, index, frame: frame)
    assert scores.mota > 0.95 and not caplog.text
    assert all(len(step.occupancy.cameras) == 3 for step in steps)


def test_a_camera_with_a_wrong_pose_is_left_out_and_named(track, caplog):
    scores, steps = track(lambda place, index, frame: turned(frame, "y", 10) if place == 1 else frame)
    assert scores.mota > 0.88 and steps[-1].occupancy.cameras == ("cam0", "cam2")
    (warning,) = caplog.messages
    assert "'cam1'" in warning and "pose or its CameraInfo" in warning


def test_a_knocked_camera_is_named_and_counts_again_once_it_is_turned_back(track, caplog):
    def knock(place, index, frame):
        is_knocked = place == 1 and 35 <= index < 115
        return replace(frame, image=np.roll(frame.image, (14, 30), axis=(0, 1))) if is_knocked else frame

    scores, steps = track(knock)
    assert scores.mota > 0.9 and scores.false_alarms == 0
    assert "cam1" not in steps[100].occupancy.cameras and "cam1" in steps[-1].occupancy.cameras
    assert "been knocked" in caplog.text and "counts again" in caplog.messages[-1]


def test_a_late_camera_is_found_out_by_its_people_and_corrected(track, instants, caplog):
    def delay(place, index, frame):
        return replace(frame, image=instants[max(index - 5, 0)][1].image) if place == 1 else frame

    scores, steps = track(delay)
    verdict = steps[-10].occupancy.verdicts["cam1"]
    assert scores.mota > 0.88 and verdict.counts and verdict.delay_s == pytest.approx(0.5, abs=0.08)
    assert "s late" in caplog.text and "delay_s" in caplog.text


def test_delay_s_takes_a_known_delay_off(room_file, instants):
    content = yaml.safe_load(room_file.read_text())
    content["cameras"]["cam1"]["delay_s"] = 0.5
    room_file.with_name("late.yaml").write_text(yaml.safe_dump(content))
    first = next(room_frames(load_room(room_file.with_name("late.yaml"))))
    assert (first[0].image == instants[0][0].image).all() and (first[1].image == instants[5][1].image).all()


@pytest.mark.parametrize("corner", [(6, 16), (220, 232)])
def test_a_picture_frozen_under_a_clock_is_left_out_at_once_and_named(track, instants, caplog, corner):
    def freeze(place, index, frame):
        if place != 1 or index < 30:
            return frame
        return replace(
            frame,
            image=cv2.putText(instants[30][1].image.copy(), f"21:14:{index}", corner, 0, 0.5, (255,) * 3),
        )

    scores, _ = track(freeze)
    assert scores.mota > 0.9 and "'cam1', at 8.1 s: Its picture is frozen" in caplog.text


def test_two_cameras_that_disagree_say_so_and_each_tracks_alone(track, caplog):
    _, steps = track(lambda place, index, frame: turned(frame, "y", 18) if place == 1 else frame, cameras=2)
    assert "no third camera can say which is right" in caplog.text
    truth = {row.frame: (row.x, row.y) for row in SCENE.truth().people}
    found = [
        any(np.hypot(*(each.position[:2] - truth[index])) < 0.6 for each in steps[index].targets.targets)
        for index in range(140, 180)
    ]
    assert np.mean(found) > 0.7


def test_nobody_is_doubled_when_the_other_cameras_come_back(track):
    def blind(place, index, frame):
        return replace(frame, image=frame.image // 60) if place and index < 25 else frame

    _, steps = track(blind)
    assert any(step.targets.targets for step in steps[:25])
    assert all(len(step.targets.targets) == 1 for step in steps[45:])


def test_people_are_tracked_under_mains_flicker(track, caplog):
    def flicker(place, index, frame):
        phase = 2.5 * np.linspace(0, 1, 240)[:, None, None] + 0.09 * index + place / 3
        return replace(
            frame, image=np.clip(frame.image * (1 + 0.2 * np.sin(2 * np.pi * phase)), 0, 255).astype(np.uint8)
        )

    scores, _ = track(flicker)
    assert scores.mota > 0.93 and scores.false_alarms == 0 and not caplog.text


def test_cameras_change_to_monochrome_each_in_its_own_time_and_back(track):
    def dusk(place, index, frame):
        grey = cv2.cvtColor(cv2.cvtColor(frame.image, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)
        return replace(frame, image=grey) if 30 + 15 * place <= index < 130 - 10 * place else frame

    scores, steps = track(dusk)
    assert scores.mota > 0.9 and scores.false_alarms == 0
    assert len({each.id for step in steps for each in step.targets.targets}) == 1


def test_track_puts_a_cameras_fault_in_the_report(room_file, tmp_path):
    content = yaml.safe_load(room_file.read_text())
    content["cameras"]["<b>"] = content["cameras"].pop("cam1")
    content["cameras"]["<b>"]["pose"]["translation"][0] -= 0.8
    room_file.with_name("moved.yaml").write_text(yaml.safe_dump(content))
    assert main(["track", str(room_file.with_name("moved.yaml")), "--out", str(tmp_path)]) == 0
    page = (tmp_path / "report.html").read_text()
    assert "It disagrees with the other cameras" in page and "&lt;b&gt;" in page and "<b>" not in page
