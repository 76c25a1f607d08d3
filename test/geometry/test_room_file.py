import unicodedata

import cv2
import numpy as np
import pytest

from facetrack_ros.common.errors import InputError
from facetrack_ros.common.limits import MOST_CAMERAS
from facetrack_ros.geometry.calibration_file import load_lens
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.geometry.room import Zone
from facetrack_ros.geometry.room_file import load_room

CALIBRATION = """image_width: 640
image_height: 480
camera_matrix: {rows: 3, cols: 3, data: [500, 0, 320, 0, 510, 240, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [-0.2, 0.05, 1e-3, 0, 0]}
"""
LENS = Lens(640, 480, 500, 510, 320, 240, "plumb_bob", (-0.2, 0.05, 0.001, 0, 0))
ROOM = """bounds: {min: [0, 0, 0], max: [6, 5, 2.2]}
exits: [{min: [0, 2], max: [0.6, 3]}]
cameras:
  entrée:
    source: clips/entrée.mp4
    camera_info: cam.yaml
    pose: {translation: [0, 0, 2], rotation: [0, 0, 0, 2]}
  hall:
    topic: /hall/image_raw
    host: 01
  head:
    topic: /head/image_raw
    moving: true
"""


@pytest.fixture
def load(tmp_path):
    def load(old="", new="", calibration=CALIBRATION, encoding="utf-8"):
        assert old in ROOM
        (tmp_path / "cam.yaml").write_text(calibration, encoding)
        (tmp_path / "room.yaml").write_text(ROOM.replace(old, new, 1), encoding)
        return load_room(tmp_path / "room.yaml")

    return load


def test_a_room_is_read_with_paths_relative_to_its_file(load, tmp_path):
    room = load()
    door, hall, head = room.cameras
    assert (room.frame, room.bounds, room.exits) == (
        "room",
        Zone((0, 0, 0), (6, 5, 2.2)),
        (Zone((0, 2), (0.6, 3)),),
    )
    assert (door.source, door.lens, door.pose.rotation) == (
        str(tmp_path / "clips/entrée.mp4"),
        LENS,
        (0, 0, 0, 1),
    )
    assert (hall.topic, hall.host, hall.moving, head.moving) == ("/hall/image_raw", "01", False, True)
    assert load_room(tmp_path) == room == load(encoding="utf-16")


@pytest.mark.parametrize(
    "old,new",
    [
        ("[0, 0, 0, 2]", "{w: 1, x: 0, y: 0, z: 0}"),
        ("[{min: [0, 2], max: [0.6, 3]}]", "{min: [0, 2], max: [6e-1, 3]}\nrest_zones: []"),
        ("clips/entrée", "clips\\entrée"),
        ("clips/entrée", unicodedata.normalize("NFD", "clips/entrée")),
        ("bounds", "frame: /room\nbounds"),
    ],
)
def test_other_ways_of_typing_give_the_same_room(load, tmp_path, old, new):
    (tmp_path / "clips").mkdir()
    (tmp_path / "clips/entrée.mp4").touch()
    assert load(old, new) == load()


@pytest.mark.parametrize(
    "typed,meant", [("2", "/dev/video2"), ("/dev/video0", "/dev/video0"), ("rtsp://a:b@localhost/c",) * 2]
)
def test_devices_and_urls_are_not_taken_for_files(load, typed, meant):
    assert load("clips/entrée.mp4", typed).cameras[0].source == meant


@pytest.mark.parametrize(
    "old,new,message",
    [
        ("exits", "exit", "'exit' is not a key here. Did you mean 'exits'"),
        ("camera_info", "camerainfo", "cameras.entrée: 'camerainfo'.*'camera_info'"),
        ("[0, 0, 0, 2]", "[0, 0, 0, 0]", "pose.rotation: .*zero length"),
        ("[0, 0, 0, 2]", "[0, 0, 1]", r"pose.rotation: .*\[x, y, z, w\]"),
        ("[6, 5, 2.2]", "[6000, 5000, 2200]", "bounds: .*millimetres"),
        ("[6, 5, 2.2]", "[6, 5, 2,2]", "bounds.max: .*point for decimals"),
        ("[6, 5, 2.2]", "[6, .nan, 2.2]", r"bounds.max\[1\]: .*not a number"),
        ("[6, 5, 2.2]", "[-6, 5, 2.2]", "bounds: in x, min"),
        ("[0.6, 3]", "[600, 3000]", r"exits\[0\]: .*millimetres"),
        ("[0, 0, 2]", "[0, 0, 2400]", "translation: .*millimetres"),
        ("bounds: {min: [0, 0, 0], max: [6, 5, 2.2]}", "", "bounds: this is missing"),
        ("cam.yaml", "absent.yaml", "camera_info: .*absent.yaml: No such file"),
        ("    camera_info: cam.yaml\n", "", "camera_info: this is missing"),
        ("host: 01", "source: a.mp4", "cameras.hall: give either 'source'"),
        ("/hall/image_raw", "/hall/image raw", "cameras.hall.topic: "),
        ("moving: true", "moving: maybe", "moving: this must be true or false"),
        ("  head:", "  hall:", "'hall' is given a second time"),
        (
            "  head:",
            "".join(f"  c{n}: {{topic: a}}\n" for n in range(MOST_CAMERAS)) + "  head:",
            "from 1 to 32",
        ),
    ],
    ids=range(18),
)
def test_a_mistake_is_refused_with_its_file_and_key(load, old, new, message):
    with pytest.raises(InputError, match=f"room.yaml: .*{message}"):
        load(old, new)


@pytest.mark.parametrize(
    "old,new,message",
    [
        ("640", "64000", "limit"),
        ("image_width: 640\n", "", "image_width: this is missing"),
        ("500, 0, 320, 0, 510, 240, 0, 0, 1", "0, 0, 0, 0, 0, 0, 0, 0, 0", "Calibrate"),
        ("500, 0, 320, 0, 510, 240, 0, 0, 1", "500, 0, 0, 0, 510, 0, 320, 240, 1", "transposed"),
        (", 0, 0, 1]", "]", "9 numbers"),
        ("plumb_bob", "plumb", "Did you mean 'plumb_bob'"),
        ("distortion_coefficients", "dist_coeffs", "distortion_coefficients: this is missing"),
    ],
)
def test_a_bad_calibration_is_refused(load, old, new, message):
    with pytest.raises(InputError, match=f"cam.yaml: .*{message}"):
        load(calibration=CALIBRATION.replace(old, new))


def test_a_calibration_written_by_opencv_is_read(tmp_path):
    file = cv2.FileStorage(str(tmp_path / "cam.yaml"), cv2.FILE_STORAGE_WRITE)
    file.write("image_width", 640)
    file.write("image_height", 480)
    file.write("camera_matrix", np.array([[500.0, 0, 320], [0, 510, 240], [0, 0, 1]]))
    file.write("distortion_coefficients", np.array(LENS.coefficients))
    file.release()
    assert load_lens(tmp_path / "cam.yaml") == LENS


def test_every_shared_room_loads(shared_data):
    rooms = [load_room(path) for path in (shared_data / "rooms").glob("*/room.yaml")]
    assert rooms and all(
        entry.lens and (entry.pose or entry.trajectory) for room in rooms for entry in room.cameras
    )


@pytest.mark.parametrize(
    ("keys", "frame", "prefix"),
    [
        ("name: Hall", "room", ""),
        ("frame_prefix: hall", "hall/room", "hall/"),
        ("frame_prefix: /hall/\nframe: room", "hall/room", "hall/"),
        ("frame_prefix: hall_", "hall_room", "hall_"),
        ("frame_prefix: hall\nframe: map", "map", "hall/"),
    ],
)
def test_a_prefix_goes_before_the_rooms_own_frame_only(load, keys, frame, prefix):
    room = load("cameras:", f"{keys}\ncameras:")
    assert (room.frame, room.frame_prefix) == (frame, prefix)


@pytest.mark.parametrize(
    "keys", ["frame_prefix: living room", "frame_prefix: 1st", f"name: {'x' * 61}", 'name: "a\\0"']
)
def test_a_prefix_or_name_that_ros_could_not_carry_is_refused(load, keys):
    with pytest.raises(InputError, match=keys.partition(":")[0]):
        load("cameras:", f"{keys}\ncameras:")
