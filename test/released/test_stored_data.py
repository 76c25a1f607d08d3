"""A gallery and a bag as 0.1.0 stored them open whole. None of our own writers has a part in making them."""

import csv
import hashlib
import struct

import cv2
import numpy as np
import pytest
import yaml

from facetrack_ros import load_room
from facetrack_ros.cli.main import main
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recordings.bag_frames import bag_frames
from facetrack_ros.recordings.bags import open_bag
from facetrack_ros.simulation import Actor, Scene

START_S = 1_700_000_000
SCENE = Scene([Actor("a", 1, (1.5, 1.5)).walk((3, 2))], camera_count=3, image_size=(320, 240), duration_s=2)
# CDR of a PersonEvent: the stamp, "room", id 1, "enter", no name, padding, x and y.
ENTER = b"\0\1\0\0" + struct.pack("<iII8sII8sI8x2d", START_S, 0, 5, b"room", 1, 6, b"enter", 1, 1.5, 1.5)


@pytest.fixture
def stored(tmp_path):
    """Fills `tmp_path` with a version 1 gallery, and returns each name's arrays."""
    rng, people = np.random.default_rng(0), {}
    tmp_path.chmod(0o700)
    (tmp_path / "gallery.json").write_text('{"format": "facetrack_ros gallery", "version": 1}')
    for name, views in [("Ana", 3), ("Zoë 山田", 2)]:
        embeddings = rng.normal(size=(views, 128)).astype(np.float32)
        people[name] = {
            "chips": rng.integers(0, 256, (views, 112, 112, 3), np.uint8),
            "embeddings": embeddings / np.linalg.norm(embeddings, axis=1, keepdims=True),
            "angles": rng.uniform(-40, 40, (views, 2)).astype(np.float32),
        }
        stem = hashlib.sha256(name.lower().encode()).hexdigest()[:32]
        np.savez(tmp_path / f"{stem}.npz", name=np.array(name), **people[name])
    return people


def assert_whole(gallery, stored):
    people = {person.name: person for person in gallery.people()}
    assert people.keys() == stored.keys()
    for name, arrays in stored.items():
        for key, array in arrays.items():
            np.testing.assert_array_equal(getattr(people[name], key), array)


def test_a_version_1_gallery_opens_whole(stored, tmp_path, capsys):
    assert_whole(Gallery(tmp_path), stored)
    assert main(["gallery", "list", "--gallery", str(tmp_path)]) == 0
    listed = [line.split("\t")[:2] for line in capsys.readouterr().out.splitlines()]
    assert listed == [["Ana", "3 views"], ["Zoë 山田", "2 views"]]


def test_forgetting_one_person_of_a_version_1_gallery_keeps_the_other(stored, tmp_path):
    assert main(["gallery", "forget", "Zoë 山田", "--gallery", str(tmp_path)]) == 0
    assert_whole(Gallery(tmp_path), {"Ana": stored["Ana"]})


@pytest.fixture(scope="module")
def recorded(foreign):
    """Each message as (topic, type, nanoseconds, CDR). The third camera's pictures are raw."""
    entries = []
    for camera in SCENE.cameras:
        pose = (camera.pose.translation, camera.pose.rotation)
        entries.append(("/tf_static", START_S, foreign.tf(START_S, "room", camera.name, *pose)))
    for frame in (frame for frames in SCENE.frames() for frame in frames):
        name, time = frame.camera.name, START_S + frame.time
        entries.append((f"/{name}/camera_info", time, foreign.info(time, frame.camera.lens)))
        if name == "cam2":
            entries.append((f"/{name}/image_raw", time, foreign.image(time, name, frame.image)))
        else:
            entries.append((f"/{name}/image_raw/compressed", time, foreign.jpeg(time, name, frame.image)))
    return [("/facetrack/events", "facetrack_ros/msg/PersonEvent", START_S * 10**9, ENTER)] + [
        (topic, message.__msgtype__, round(time * 1e9), foreign.serialised(message))
        for topic, time, message in entries
    ]


@pytest.fixture(scope="module")
def bag(recorded, tmp_path_factory):
    """Uncompressed, indexed MCAP in two files, with a schema for each channel and version 8 metadata."""
    mcap, folder = pytest.importorskip("mcap.writer"), tmp_path_factory.mktemp("bag")
    topics = {
        topic: {
            "name": topic,
            "type": kind,
            "serialization_format": "cdr",
            "offered_qos_profiles": yaml.safe_dump(
                [{"reliability": 1, "durability": 1 if topic in ("/tf_static", "/facetrack/events") else 2}]
            ),
            "type_description_hash": "",
        }
        for topic, kind, _, _ in recorded
    }
    parts = {"bag_0.mcap": recorded[:64], "bag_1.mcap": recorded[64:]}
    for name, messages in parts.items():
        with open(folder / name, "wb") as file:
            writer, channels = mcap.Writer(file, compression=mcap.CompressionType.NONE), {}
            writer.start("ros2", "facetrack_ros 0.1.0")
            for topic, about in topics.items():
                schema = writer.register_schema(about["type"], "ros2msg", b"")
                details = {"offered_qos_profiles": about["offered_qos_profiles"], "topic_type_hash": ""}
                channels[topic] = writer.register_channel(topic, "cdr", schema, details)
            for topic, _, time_ns, data in messages:
                writer.add_message(channels[topic], time_ns, data, time_ns)
            writer.finish()
    information = {
        "version": 8,
        "storage_identifier": "mcap",
        **extent(recorded),
        "topics_with_message_count": [
            {"topic_metadata": about, "message_count": sum(each[0] == topic for each in recorded)}
            for topic, about in topics.items()
        ],
        "compression_format": "",
        "compression_mode": "",
        "relative_file_paths": list(parts),
        "files": [{"path": name, **extent(messages)} for name, messages in parts.items()],
        "custom_data": {},
        "ros_distro": "jazzy",
    }
    (folder / "metadata.yaml").write_text(yaml.safe_dump({"rosbag2_bagfile_information": information}))
    return folder


def extent(messages):
    first, last = messages[0][2], messages[-1][2]
    return {
        "starting_time": {"nanoseconds_since_epoch": first},
        "duration": {"nanoseconds": last - first},
        "message_count": len(messages),
    }


@pytest.fixture
def room_file(tmp_path):
    """It has no lens and no pose: those are in the bag."""
    lines = ["bounds: {min: [0, 0, 0], max: [5, 4, 2.2]}", "cameras:"]
    for frame in next(SCENE.empty_frames()):
        name = frame.camera.name
        cv2.imwrite(str(tmp_path / f"{name}.png"), frame.image)
        lines.append(f"  {name}: {{topic: /{name}/image_raw, background: {name}.png}}")
    (tmp_path / "room.yaml").write_text("\n".join(lines))
    return tmp_path / "room.yaml"


def test_every_message_of_a_released_bag_is_read(bag, recorded):
    with open_bag(bag) as opened:
        topics = opened.topics
        read = [(each.topic, topics[each.topic].type, each.time_ns, each.data) for each in opened.messages()]
    assert read == recorded
    assert {name for name, topic in topics.items() if topic.latched} == {"/tf_static", "/facetrack/events"}


def test_a_recorded_event_is_still_an_event():
    serialization = pytest.importorskip("rclpy.serialization")
    from facetrack_ros.msg import PersonEvent

    event = serialization.deserialize_message(ENTER, PersonEvent)
    assert (event.header.frame_id, event.id, event.kind, event.x, event.y) == ("room", 1, "enter", 1.5, 1.5)


def test_every_picture_comes_with_its_time_lens_and_pose(bag, room_file):
    for read, drawn in zip(bag_frames(load_room(room_file), bag), SCENE.frames(), strict=True):
        for frame, original in zip(sorted(read, key=lambda each: each.camera.name), drawn, strict=True):
            assert frame.time - START_S == pytest.approx(original.time, abs=1e-4)
            assert frame.camera.lens.fx == pytest.approx(original.camera.lens.fx)
            assert frame.camera.pose.matrix == pytest.approx(original.camera.pose.matrix, abs=1e-6)
            assert cv2.absdiff(frame.image, original.image).mean() < 3


def test_the_walker_in_a_released_bag_is_tracked(bag, room_file, tmp_path):
    assert main(["track", str(room_file), "--bag", str(bag), "--out", str(tmp_path / "out")]) == 0
    rows = list(csv.DictReader((tmp_path / "out/targets.csv").read_text("utf-8").splitlines()))
    true = SCENE.truth().people[-1]
    assert len({row["id"] for row in rows}) == 1 and int(rows[-1]["frame"]) == true.frame
    assert (float(rows[-1]["x"]), float(rows[-1]["y"])) == pytest.approx((true.x, true.y), abs=0.25)
