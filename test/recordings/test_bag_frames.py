from dataclasses import replace

import numpy as np
import pytest

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.geometry.room import CameraEntry, Room, Zone
from facetrack_ros.recordings.bag_frames import bag_frames, count_bag_instants
from facetrack_ros.recordings.topics import camera_topics, ros_name

LENS = Lens(32, 24, 30, 30, 15.5, 11.5, "plumb_bob", (-0.1, 0, 0, 0, 0))
ALONG_X = (-0.5, 0.5, -0.5, 0.5)
PICTURE = np.full((24, 32, 3), (200, 100, 20), np.uint8)
HALL = CameraEntry("hall", topic="/hall/image_raw")
DOOR = CameraEntry("door", source="door.mp4", lens=LENS, pose=Pose.of((0, 1, 2), ALONG_X))
ROOM = Room(Zone((0, 0, 0), (5, 4, 2.2)), (HALL, DOOR))
TIMES = [1000 + index / 10 for index in range(10)]


def recording(foreign, door_stamp=lambda time: time):
    """The hall's calibration comes just after its first image; the door has none in the bag."""
    entries = [
        ("/tf_static", 1000.05, foreign.tf(0, "room", "mount", (0, 2, 1))),
        ("/tf_static", 1000.05, foreign.tf(0, "mount", "hall_optical", (0, 0, 1), ALONG_X)),
    ]
    for time in TIMES:
        entries += [
            ("/hall/image_raw", time + 0.01, foreign.image(time, "/hall_optical", PICTURE)),
            ("/hall/camera_info", time + 0.02, foreign.info(time, LENS.resized(64, 48))),
            ("/ns/door/image_raw/compressed", time + 0.12, foreign.jpeg(door_stamp(time), "door", PICTURE)),
        ]
    return entries


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_calibration_comes_from_the_bag_or_else_the_room_file(tmp_path, foreign, storage, caplog):
    bag = foreign.write(tmp_path / "bag", recording(foreign), storage)
    sets = list(bag_frames(ROOM, bag))
    assert [[frame.time for frame in frames] for frames in sets] == [
        pytest.approx([time] * 2) for time in TIMES
    ]
    hall, door = sets[0]
    assert (hall.camera.lens, hall.camera.pose.translation) == (LENS, (0, 2, 2))
    assert (door.camera.lens, door.camera.pose) == (LENS, DOOR.pose)
    assert (hall.image == PICTURE).all() and sets[-1][0].camera is hall.camera
    assert count_bag_instants(ROOM, bag) == 10 and not caplog.text


def test_a_bad_frame_and_a_silent_camera_are_named_while_the_rest_go_on(tmp_path, foreign, caplog):
    entries = [
        *recording(foreign),
        ("/hall/image_raw", 1000.55, foreign.image(1000.55, "hall_optical", PICTURE, cut=99)),
    ]
    room = replace(ROOM, cameras=(HALL, DOOR, CameraEntry("attic", topic="/attic/image_raw")))
    assert [len(frames) for frames in bag_frames(room, foreign.write(tmp_path / "bag", entries))] == [2] * 10
    assert "camera 'hall': The image is truncated" in caplog.text and "'attic'" in caplog.text


@pytest.mark.parametrize("stamp", [lambda time: 0, lambda time: time + 7200])
def test_a_wrong_clock_gives_way_to_the_time_of_recording(tmp_path, foreign, caplog, stamp):
    sets = bag_frames(ROOM, foreign.write(tmp_path / "bag", recording(foreign, stamp)))
    times = [frame.time for frames in sets for frame in frames]
    assert len(times) == 20 and times == sorted(times) and times[-1] < 1001.2
    assert "camera 'door': Its stamps" in caplog.text


def test_a_moving_camera_is_placed_at_each_stamp(tmp_path, foreign):
    entries = [each for each in recording(foreign) if each[0].startswith("/hall")]
    entries += [
        ("/tf", time, foreign.tf(time, "room", "hall_optical", (time - 1000, 0, 1)))
        for time in np.arange(999.9, 1001.1, 0.13)
    ]
    room = replace(ROOM, cameras=(replace(HALL, moving=True),))
    places = [
        frame.camera.pose.translation[0]
        for (frame,) in bag_frames(room, foreign.write(tmp_path / "bag", entries))
    ]
    assert places == pytest.approx(np.array(TIMES) - 1000, abs=1e-6)


def test_a_bag_without_the_cameras_lists_its_image_topics(tmp_path, foreign):
    room = replace(ROOM, cameras=(CameraEntry("attic", topic="/attic/image_raw"),))
    with pytest.raises(InputError, match="/hall/image_raw, /ns/door"):
        list(bag_frames(room, foreign.write(tmp_path / "bag", recording(foreign))))


def test_a_camera_that_nothing_places_is_explained(tmp_path, foreign):
    with pytest.raises(InputError, match="TF does not link 'room' to '/hall_optical'"):
        list(
            bag_frames(
                replace(ROOM, cameras=(HALL,)), foreign.write(tmp_path / "bag", recording(foreign)[2:])
            )
        )


def test_a_raw_topic_is_found_in_its_compressed_form():
    topics = ["/upper/hall/image_raw", "/hall/image_raw/compressed"]
    assert camera_topics(HALL, topics) == ("/hall/image_raw/compressed", "/hall/camera_info")


def test_any_camera_name_gives_a_valid_and_distinct_ros_name():
    names = [ros_name(name) for name in ("cam_0", "0", "küche", "köche", "a b", "a-b", "客厅", "a__b")]
    assert names[0] == "cam_0" and len(set(names)) == len(names)
    assert all(name.isascii() and name.isidentifier() and "__" not in name for name in names)


def test_stamps_that_are_steadily_off_are_corrected_by_the_times_of_recording(tmp_path, foreign, caplog):
    entries = [("/tf_static", 1000.0, foreign.tf(0, "room", "hall_optical", (0, 2, 2), ALONG_X))]
    for time in 1000 + np.arange(40) / 10:
        entries += [
            ("/hall/camera_info", time, foreign.info(time, LENS)),
            ("/hall/image_raw", time + 0.02, foreign.image(time, "hall_optical", PICTURE)),
            ("/door/image_raw", time + 0.02, foreign.image(time + 0.7, "door", PICTURE)),
        ]
    hall, door = list(bag_frames(ROOM, foreign.write(tmp_path / "bag", entries)))[-1]
    assert hall.time == pytest.approx(1003.9) and door.time == pytest.approx(1003.9)
    (warning,) = caplog.messages
    assert "'door'" in warning and "0.70 s too late" in warning


def test_a_camera_recorded_as_video_is_refused_by_its_type(tmp_path, foreign):
    kind = "foxglove_msgs/msg/CompressedVideo"
    foreign.store.register(pytest.importorskip("rosbags.typesys").get_types_from_msg("string format", kind))
    bag = foreign.write(tmp_path / "bag", [("/hall/image_raw", 1.0, foreign.store.types[kind]("h264"))])
    with pytest.raises(InputError, match="camera 'hall'.*CompressedVideo.*republish"):
        count_bag_instants(ROOM, bag)
