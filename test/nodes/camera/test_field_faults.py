"""Cameras that mislead the rest, and life beside a robot's other software, through real topics."""

import socket
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import Marker, MarkerArray

from facetrack_ros import msg
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.nodes.camera.pace import Pace
from facetrack_ros.nodes.messages.topics import is_person_frame

from drivers import Pacing, drive, link
from rig import ERROR, wait_until


def values(status):
    return {each.key: each.value for each in status.values}


def await_two_people(targets):
    start = len(targets)
    wait_until(
        lambda: sum(len(each.targets) == 2 for each in targets[start:]) > 20,
        lambda: f"two people; counts: {[len(each.targets) for each in targets[start:][:100]]}",
    )


class Misstamping:
    def __init__(self, driver, error_s):
        self._driver, self._error_s = driver, error_s

    def send(self, seconds, picture):
        self._driver.send(seconds + self._error_s, picture)


def test_each_drivers_steady_offset_is_corrected_and_reported(rig, stroll, stroll_room, stroll_frames):
    drivers, content = drive(rig, load_room(stroll_room), stroll.cameras)
    Pacing(rig, list(map(Misstamping, drivers.values(), (0.0, -0.8, 0.6))), stroll_frames)
    targets = rig.targets()
    rig.room(content)
    rig.says("cam1", "too early", "corrected")
    status = rig.status("camera: cam2", "too late")
    assert float(values(status)["stamp_offset_s"]) == pytest.approx(-0.6, abs=0.15)
    await_two_people(targets)


def test_a_camera_with_a_wrong_pose_is_left_out_and_named(rig, stroll, stroll_room, stroll_frames):
    cameras = list(stroll.cameras)
    rotation = Rotation.from_quat(cameras[1].pose.rotation) * Rotation.from_euler("x", 12, degrees=True)
    cameras[1] = replace(cameras[1], pose=Pose.of(cameras[1].pose.translation, rotation.as_quat()))
    drivers, content = drive(rig, load_room(stroll_room), cameras)
    targets = rig.targets()
    rig.room(content)
    rig.await_graph()
    Pacing(rig, list(drivers.values()), stroll_frames)
    rig.says("cam1", "disagrees", "pose")
    assert values(rig.status("camera: cam1", "disagrees", level=ERROR))["agrees"] == "no"
    await_two_people(targets)


def test_with_delay_s_the_others_wait_for_a_late_camera(rig, stroll, stroll_room, stroll_frames):
    drivers, content = drive(rig, load_room(stroll_room), stroll.cameras)
    content["cameras"]["cam1"]["delay_s"] = 0.5
    late = [[now[0], then[1], now[2]] for then, now in zip(stroll_frames, stroll_frames[15:], strict=False)]
    targets, occupancies = rig.targets(), rig.listen("/facetrack/occupancy", msg.Occupancy)
    rig.room(content)
    rig.await_graph()
    Pacing(rig, list(drivers.values()), late)
    await_two_people(targets)
    assert any(len(each.cameras) == 3 and each.blobs for each in occupancies)
    assert float(values(rig.status("camera: cam0", "Working"))["latency_s"]) > 0.45


def test_either_form_of_a_topic_will_do_beside_foreign_parameters_and_frames(
    rig, stroll, stroll_room, stroll_frames
):
    cameras = [replace(each, name=f"person_{each.name}") for each in stroll.cameras]
    room = load_room(stroll_room)
    room = replace(room, cameras=[replace(each, name=f"person_{each.name}") for each in room.cameras])
    drivers, content = drive(rig, room, cameras, {"person_cam0": {"encoding": "jpg"}})
    content["cameras"]["person_cam0"]["topic"] = "/person_cam0/image_raw"
    content["cameras"]["person_cam1"]["topic"] += "/compressed"
    content["cameras"]["person_cam2"]["rate_hz"] = 5
    Pacing(rig, list(drivers.values()), stroll_frames)
    targets, markers = rig.targets(), rig.listen("/facetrack/markers", MarkerArray)
    rig.room(content, "--ros-args", "-p", "robot_name:=tiago", "-p", "max_speed:=0.5")
    await_two_people(targets)
    for name in drivers:
        assert values(rig.status(f"camera: {name}", "Working"))["calibration"].endswith("pose from TF")
    assert float(values(rig.status("camera: person_cam2"))["rate_hz"]) < 6
    texts = wait_until(
        lambda: [each for array in markers for each in array.markers if each.type == Marker.TEXT_VIEW_FACING],
        "text",
    )
    assert all(0 < each.scale.x < each.scale.z for each in texts)  # the width of a space


def test_missing_weights_and_a_refused_address_are_told_without_its_password(rig):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        host = f"127.0.0.1:{closed.getsockname()[1]}"
        content = {"cameras": {"a": {"source": f"rtsp://{host}/user=admin_password=Secret_channel=1"}}}
        offline = {"XDG_CACHE_HOME": str(rig.folder), "FACETRACK_DOWNLOAD": "never", "FACETRACK_MODELS": ""}
        graph = rig.room(content, "--record", rig.folder / "bag", "--results-only", **offline)
        rig.status("detector", "yunet", "Viola-Jones", "pose model")
        rig.says("a", f"rtsp://{host}: ")
        time.sleep(1.5)
        assert graph.interrupt() == 0
    stored = b"".join(each.read_bytes() for each in (rig.folder / "bag").iterdir())
    assert "Secret" not in graph.output and b"Secret" not in stored


@pytest.mark.parametrize(
    ("parent", "child", "is_ours"),
    [("room", "person_12", True), ("room", "person_cam_optical", False), ("base_link", "person_1", False)],
)
def test_only_our_own_frames_are_skipped(parent, child, is_ours):
    assert is_person_frame(link(parent, child), "room") is is_ours


@pytest.mark.parametrize(
    ("given_hz", "asked_hz", "used_hz"), [(30, 15, 15), (30, 10, 10), (25, 15, 15), (15, 15, 15)]
)
def test_rate_hz_thins_pictures_out_evenly(given_hz, asked_hz, used_hz):
    pace, rng = Pace(asked_hz), np.random.default_rng(0)
    arrivals = np.arange(10 * given_hz) / given_hz + rng.uniform(0, 0.008, 10 * given_hz)
    assert sum(map(pace.takes, arrivals)) / 10 == pytest.approx(used_hz, abs=0.3)
