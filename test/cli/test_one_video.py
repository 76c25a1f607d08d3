"""One camera, with no room file and no calibration."""

import os
import shutil
import subprocess
import sys

import pytest

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.recordings import devices
from facetrack_ros.recordings.results import read_results


def test_a_bare_video_is_tracked_and_its_positions_are_called_rough(facetrack, recording, tmp_path):
    video = shutil.copy(recording / "cam0.mp4", tmp_path / "My clip.MP4")
    status, out, _ = facetrack("track", video, "--out", tmp_path / "out", "--video")
    assert status == 0 and "Positions are rough" in out
    assert "Positions are rough" in (tmp_path / "out/report.html").read_text()
    rows = read_results(tmp_path / "out").targets
    assert len({row.id for row in rows}) == 1
    assert rows[-1].posture == "standing" and 1.3 < rows[-1].z < 1.9


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "no such file"), (b"", "empty"), (b"text" * 99, "cannot be read as video")]
)
def test_a_bad_video_gets_its_cause(facetrack, tmp_path, content, cause):
    if content is not None:
        (tmp_path / "clip.mp4").write_bytes(content)
    status, _, err = facetrack("track", tmp_path / "clip.mp4", "--out", tmp_path / "out")
    assert status == 2 and cause in err and err.count("clip.mp4") == 1
    assert not (tmp_path / "out/targets.csv").exists()


def test_an_absent_device_is_named(facetrack):
    status, _, err = facetrack("check", "/dev/video-absent")
    assert status == 2 and "no such device" in err


def test_a_busy_device_names_the_program_that_has_it(tmp_path):
    (device := tmp_path / "device").touch()
    assert "gives no pictures" in devices.why_unusable(str(device))
    with (
        open(device) as held,
        subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE, stderr=held) as user,
    ):
        said = devices.why_unusable(str(device))
        user.communicate(b"\n")
    assert "busy" in said and f"process {user.pid}" in said and str(os.getpid()) not in said


@pytest.mark.parametrize(
    ("text", "is_rough"),
    [
        ("cameras: {hall: {topic: /hall/image_raw}}", True),
        ("cameras: {hall: {source: a.mp4, moving: false}}", True),
        ("cameras: {a: {topic: /a}, b: {topic: /b}}", False),
        ("cameras: {head: {topic: /a, moving: true}}", False),
        ("rest_zones: [{min: [0, 0], max: [1, 1]}]\ncameras: {hall: {topic: /a}}", False),
    ],
)
def test_only_one_fixed_camera_may_go_without_bounds(tmp_path, text, is_rough):
    (tmp_path / "room.yaml").write_text(text)
    if is_rough:
        assert load_room(tmp_path).is_rough
    else:
        with pytest.raises(InputError, match="bounds"):
            load_room(tmp_path)
