import functools
import http.server
import threading
from dataclasses import replace

import cv2
import numpy as np
import pytest

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.geometry.room import CameraEntry, Room, Zone
from facetrack_ros.recordings.read_ahead import read_ahead
from facetrack_ros.recordings.room_frames import background_images, room_frames, survey
from facetrack_ros.recordings.sources import open_source
from facetrack_ros.rendering.video_file import video_writer

LENS = Lens(128, 96, 100, 100, 63.5, 47.5)


@pytest.fixture
def camera(tmp_path):
    def camera(name, count=10, rate_hz=10, suffix=".mp4", **details):
        with video_writer(tmp_path / f"{name}{suffix}", rate_hz) as write:
            for index in range(count):
                write(np.full((48, 64, 3), 8 * index, np.uint8))
        entry = CameraEntry(
            name, str(tmp_path / f"{name}{suffix}"), lens=LENS, pose=Pose.of((0, 0, 2), (1, 0, 0, 0))
        )
        return replace(entry, **details)

    return camera


def room(*cameras):
    return Room(Zone((0, 0, 0), (4, 4, 2)), cameras)


def test_cameras_play_together_with_lenses_fitted_to_their_pictures(camera):
    both = room(camera("b"), camera("a"))
    sets = list(room_frames(both))
    assert [[frame.camera.name for frame in frames] for frames in sets] == [["b", "a"]] * 10
    assert [frames[0].time for frames in sets] == pytest.approx(np.arange(10) / 10)
    assert [frames[1].image.mean() for frames in sets] == pytest.approx(8 * np.arange(10), abs=4)
    assert sets[0][0].camera is sets[9][0].camera and sets[0][0].camera.lens.fx == 50
    assert survey(both) == (10, 10)


def test_cameras_of_different_rates_are_merged_in_order_of_time(camera):
    sets = list(room_frames(room(camera("a", 10, 10), camera("b", 15, 15), camera("c", 30, 30))))
    assert len(sets) == 30 and sum(map(len, sets)) == 55
    assert all(
        frame.time == pytest.approx(index / 30) for index, frames in enumerate(sets) for frame in frames
    )


def test_videos_of_unequal_length_are_refused_before_the_first_frame(camera):
    with pytest.raises(InputError, match="unequal length: .*a.mp4 has 20 frames.*b.mp4 has 10"):
        next(room_frames(room(camera("a", 20), camera("b"))))


def test_one_frame_more_is_only_a_warning(camera, caplog):
    assert len(list(room_frames(room(camera("a", 11), camera("b"))))) == 11
    assert "differ in length" in caplog.text


def test_a_camera_that_looks_away_from_the_room_is_named(camera, caplog):
    next(room_frames(room(camera("a"), camera("b", pose=Pose.of((0, 0, 3), (0, 0, 0, 1))))))
    assert "camera 'b': It sees none" in caplog.text and "'a'" not in caplog.text


def test_a_video_that_ends_before_its_header_says_is_noticed(camera, tmp_path):
    both = room(camera("a", 30), camera("b", 30, suffix=".avi"))
    data = (tmp_path / "b.avi").read_bytes()
    (tmp_path / "b.avi").write_bytes(data[: (data.index(b"movi") + len(data)) // 2])
    with pytest.raises(InputError, match="unequal length"):
        list(room_frames(both))


def test_timestamps_and_a_trajectory_time_and_place_a_moving_camera(camera, tmp_path):
    (tmp_path / "times.csv").write_text("frame;time\n0;100\n1;100,5\n2;102\n")
    (tmp_path / "poses.csv").write_text("time,x,y,z,qx,qy,qz,qw\n100,0,0,1,0,0,0,1\n102,4,0,1,0,0,0,1\n")
    entry = camera(
        "a", 3, pose=None, moving=True, timestamps=tmp_path / "times.csv", trajectory=tmp_path / "poses.csv"
    )
    placed = [(frame.time, frame.camera.pose.translation[0]) for (frame,) in room_frames(room(entry))]
    assert placed == [(100, 0), (100.5, 1), (102, 4)]
    with pytest.raises(InputError, match="poses.csv runs from 100.0 to 102.0 s, but the video from 0.0"):
        survey(room(replace(entry, timestamps=None)))


@pytest.mark.parametrize(
    "rows,cause",
    [
        ("0,0\n1,1", "has 2 rows"),
        ("0,0\n2,1", "expected frame 1"),
        ("0,1\n1,1", "must rise"),
        ("0,0\n1,66", "in seconds"),
    ],
)
def test_bad_timestamps_are_refused(camera, tmp_path, rows, cause):
    (tmp_path / "times.csv").write_text(f"frame,time\n{rows}\n")
    with pytest.raises(InputError, match=f"camera 'a': .*times.csv.*{cause}"):
        survey(room(camera("a", timestamps=tmp_path / "times.csv")))


@pytest.mark.parametrize(
    "details,cause",
    [
        ({"lens": LENS.resized(160, 90)}, "another shape"),
        ({"source": "absent.mp4"}, "absent.mp4: there is no such file"),
        ({"source": __file__}, "cannot be read as video"),
        ({"source": "/dev/video0"}, "live camera"),
        ({"source": None, "topic": "/a"}, "--bag"),
        ({"pose": None}, "'pose'"),
    ],
)
def test_a_camera_that_cannot_be_played_is_named(camera, details, cause):
    with pytest.raises(InputError, match=f"camera 'a': .*{cause}"):
        survey(room(camera("a", **details)))


def test_a_folder_plays_in_natural_order_and_serves_as_a_background(tmp_path, camera):
    entry = camera("a", background=tmp_path)
    for name, level in (("f10.PNG", 10), ("f9.png", 9), ("F100.png", 100), ("._f1.png", 0)):
        (tmp_path / name).write_bytes(cv2.imencode(".png", np.full((24, 32), level, np.uint8))[1].tobytes())
    assert [image[0, 0].tolist() for image in background_images(entry)] == [[9] * 3, [10] * 3, [100] * 3]
    with pytest.raises(InputError, match="background: .*another shape"):
        next(background_images(replace(entry, lens=LENS.resized(100, 100))))


def test_a_stream_is_read_and_its_password_never_shown(camera, tmp_path, capfd):
    camera("a", suffix=".avi")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            with open_source(f"http://me:secret@127.0.0.1:{server.server_port}/a.avi") as source:
                assert source.live and source.size == (64, 48) and len(list(source)) == 10
            with pytest.raises(InputError, match="127.0.0.1") as refusal:
                open_source(f"http://me:secret@127.0.0.1:{server.server_port}/absent")
        finally:
            server.shutdown()
    assert "secret" not in source.name + str(refusal.value) + capfd.readouterr().err


def test_reading_ahead_keeps_order_and_errors_and_stays_bounded():
    made = []

    def numbers():
        for number in range(50):
            made.append(number)
            yield number
        raise InputError("the end")

    taken = []
    with pytest.raises(InputError, match="the end"):
        for number in read_ahead(numbers(), depth=3):
            taken.append(number)
            assert len(made) <= len(taken) + 3
    assert taken == list(range(50))
