"""Bags of the running graph, read by other tools and played back."""

import os
import signal
import time

import pytest
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock

from facetrack_ros.geometry.room_file import load_room

from drivers import image_message, info_message, stamp
from rig import FACETRACK, Rig, seconds, wait_until


def decoded(bag):
    """By topic, read by the mcap package from the bag's own definitions."""
    make_reader = pytest.importorskip("mcap.reader").make_reader
    decoder = pytest.importorskip("mcap_ros2.decoder").DecoderFactory()
    topics = {}
    with open(next(bag.glob("*.mcap")), "rb") as file:
        for _, channel, _, message in make_reader(file, decoder_factories=[decoder]).iter_decoded_messages():
            topics.setdefault(channel.topic, []).append(message)
    return topics


def two_people(arrays):
    return sum(len(array.targets) == 2 for array in arrays)


@pytest.fixture(scope="module")
def bag(tmp_path_factory, stroll_room):
    with Rig(tmp_path_factory.mktemp("recorded")) as rig:
        assert rig.room(stroll_room, "--record", rig.folder / "a bag").finish() == 0
    return rig.folder / "a bag"


def test_an_independent_reader_opens_the_inputs_and_the_results(bag, stroll):
    topics = decoded(bag)
    for camera in stroll.cameras:
        pictures = topics[f"/facetrack/{camera.name}/image_raw/compressed"]
        assert len(pictures) > 10 and pictures[0].data[:2] == b"\xff\xd8"
        assert topics[f"/facetrack/{camera.name}/camera_info"][0].k[0] == pytest.approx(camera.lens.fx)
    assert len(topics["/tf_static"][0].transforms) == 3
    assert two_people(topics["/facetrack/targets"]) > 3
    assert topics["/facetrack/events"][0].kind == "enter"
    assert topics["/facetrack/faces"][0].camera.width == 320


def test_a_bag_is_played_with_its_clock_and_tracked_offline_too(rig, bag, stroll_room):
    pictures = (each for name, messages in decoded(bag).items() if "image" in name for each in messages)
    recorded = sorted(seconds(each.header.stamp) for each in pictures)
    targets, ticks = rig.targets(), rig.listen("/clock", Clock)
    assert rig.room(stroll_room, "--bag", bag).finish() == 0
    stamps = [seconds(each.header.stamp) for each in targets]
    assert stamps == sorted(set(stamps))  # the old results are not played as well
    assert two_people(targets) > 3
    assert recorded[0] - 1 < stamps[0] < seconds(ticks[-1].clock) < recorded[-1] + 3

    offline = rig.run(*FACETRACK, "track", stroll_room, "--bag", bag, "--out", rig.folder / "out")
    assert offline.finish() == 0
    assert len((rig.folder / "out/targets.csv").read_text().splitlines()) > 10


def test_an_existing_bag_is_never_overwritten(rig, bag, stroll_room):
    before = {file: file.read_bytes() for file in bag.iterdir()}
    graph = rig.room(stroll_room, "--record", bag)
    assert graph.finish() == 2
    assert "never overwritten" in graph.output
    assert {file: file.read_bytes() for file in bag.iterdir()} == before


def test_results_only_holds_no_picture_and_survives_a_kill(rig, stroll_room):
    targets, bag = rig.targets(), rig.folder / "bag"
    graph = rig.room(stroll_room, "--record", bag, "--results-only")
    wait_until(
        lambda: targets and seconds(targets[-1].header.stamp) > seconds(targets[0].header.stamp) + 2, "2 s"
    )
    os.killpg(graph.process.pid, signal.SIGKILL)
    time.sleep(0.2)
    topics = decoded(bag)
    assert set(topics) <= {
        "/tf",
        "/tf_static",
        "/diagnostics",
        *(f"/facetrack/{name}" for name in ("targets", "events", "skeletons", "bodies")),
    }
    assert seconds(topics["/facetrack/targets"][-1].header.stamp) > seconds(targets[-1].header.stamp) - 3


def test_another_tools_sqlite_bag_without_tf_static_plays_with_the_room_files_poses(
    rig, stroll_room, stroll_frames
):
    rosbag2 = pytest.importorskip("rosbags.rosbag2")
    from rosbags.typesys import Stores, get_typestore

    types, connections = get_typestore(Stores.ROS2_JAZZY), {}
    with rosbag2.Writer(rig.folder / "bag", version=8) as writer:
        for frame in (frame for frames in stroll_frames[:120:3] for frame in frames):
            name = frame.camera.name
            for topic, message in (
                ("camera_info", info_message(frame.camera.lens)),
                ("image_raw", image_message(frame.image)),
            ):
                message.header.stamp, message.header.frame_id = stamp(500 + frame.time), f"{name}_optical"
                if (name, topic) not in connections:
                    kind = f"sensor_msgs/msg/{type(message).__name__}"
                    connections[name, topic] = writer.add_connection(
                        f"/{name}/{topic}", kind, typestore=types
                    )
                writer.write(
                    connections[name, topic], round((500 + frame.time) * 1e9), serialize_message(message)
                )
    room = load_room(stroll_room)
    cameras = {
        entry.name: {
            "topic": f"/{entry.name}/image_raw",
            "background": str(entry.background),
            "pose": {"translation": list(entry.pose.translation), "rotation": list(entry.pose.rotation)},
        }
        for entry in room.cameras
    }
    del cameras[room.cameras[2].name]["pose"]
    targets = rig.targets()
    graph = rig.room(
        {"bounds": {"min": [0, 0, 0], "max": [5, 4, 2.2]}, "cameras": cameras}, "--bag", rig.folder / "bag"
    )
    assert graph.finish() == 0
    assert any(array.targets for array in targets)
    assert f"camera '{room.cameras[2].name}': TF does not link" in graph.output
