"""Stage data survives the wire, and nothing that is not a number gets onto it."""

import dataclasses
import math
import re
from pathlib import Path

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message

from facetrack_ros import observations as data
from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.messages.stamps import from_stamp, to_stamp

from rig import wait_until

CAMERA = Camera(
    "ceiling", Lens(8, 6, 5, 5.5, 4, 3, "equidistant", (0.1, 0, 0, 0)), Pose.of((1, 2, 3), (0, 1, 0, 0)), True
)


def samples(x):
    """One of each, with `x` in the real fields, and no field left at its default."""
    three = np.array([x, x, x])
    chip = np.full((112, 112, 3), 90, np.uint8)
    face = data.Face((1, 2, 3, 4), x, np.int64(3), np.full((5, 2), x), x, x, x, chip, np.int64(7), x)
    sizes = ("top_m", "length_m", "heading", "width_m", "crown_m", "volume_m3", "support")
    blob = data.Blob(centre=three, head=three, colours=np.full((2, 5, 4), x), **dict.fromkeys(sizes, x))
    target = data.Target(
        np.int64(4), np.ones(3, np.float32), x, three, np.eye(3) * x, x, x, np.True_, three[:2], x,
        "fallen", np.True_, "Zoë", x, np.int64(2),
    )  # fmt: skip
    voxels = np.arange(6, dtype=np.int16).reshape(2, 3)
    return {
        topics.MASKS: data.Mask(CAMERA, 1.5, np.arange(48, dtype=np.uint8).reshape(6, 8), "frozen"),
        topics.FACES: data.FaceDetections(CAMERA, 1.5, (face,), ((x, x, x, x),)),
        topics.OCCUPANCY: data.Occupancy(1.5, three, x, (2, 3, 4), voxels, voxels[:, 0], (blob,), ("a", "b")),
        topics.TARGETS: data.TargetArray(1.5, (target,)),
        topics.EVENTS: data.PersonEvent(1.5, np.int64(4), "fall", "Zoë", x, x),
        topics.IDENTITIES: data.IdentityPosterior(1.5, 4, ("Zoë",), (x,), x, np.int64(3), np.True_, "Zoë", x),
    }


def assert_same(sent, received):
    if dataclasses.is_dataclass(sent):
        for field in dataclasses.fields(sent):
            assert_same(getattr(sent, field.name), getattr(received, field.name))
    elif isinstance(sent, tuple):
        for pair in zip(sent, received, strict=True):
            assert_same(*pair)
    elif isinstance(sent, str | dict):
        assert sent == received
    else:
        assert np.shape(sent) == np.shape(received)
        np.testing.assert_allclose(np.asarray(received, float), sent, atol=1e-6)


@pytest.mark.parametrize("x", [0.25, 1, np.float32(0.5)])
def test_every_field_survives_the_wire_whatever_kind_of_number_it_holds(x):
    for topic, value in samples(x).items():
        wire = serialize_message(topic.encode(value, "room"))
        assert_same(value, topic.decode(deserialize_message(wire, topic.type)))


def test_the_samples_leave_no_field_at_its_default():
    """So a field that is added to the stages' data, but not to the messages, fails the test above."""
    values = samples(0.25)
    for value in (*values.values(), values[topics.FACES].faces[0], values[topics.TARGETS].targets[0]):
        for field in dataclasses.fields(value):
            stays_in_the_process = field.name == "masks"
            assert stays_in_the_process or getattr(value, field.name) is not field.default, field.name


@pytest.mark.parametrize("x", [math.nan, math.inf])
@pytest.mark.filterwarnings("ignore:invalid value")
def test_nan_never_reaches_a_topic(rig, x):
    for topic, value in samples(x).items():
        heard = rig.listen(topic.name, topic.type, topic.qos)
        publisher = rig.node.create_publisher(topic.type, topic.name, topic.qos)
        wait_until(publisher.get_subscription_count, topic.name)
        publisher.publish(topic.encode(value, "room"))
        assert not re.search(r"\b(nan|inf)\b", repr(wait_until(lambda heard=heard: heard, topic.name)))


@pytest.mark.parametrize("ranges_m", [None, np.array([2.5] * 16 + [math.nan])])
def test_ranges_survive_the_wire_with_their_gaps(ranges_m):
    view = data.BodyView(CAMERA, 1.5, 3, np.ones((17, 2)), np.ones(17), ranges_m=ranges_m)
    topic = topics.BODY_VIEWS if ranges_m is None else topics.DEPTH_VIEWS
    received = topic.decode(deserialize_message(serialize_message(topic.encode(view, "room")), topic.type))
    np.testing.assert_equal(received.ranges_m, ranges_m)


def test_a_target_that_is_nowhere_is_left_out_rather_than_put_at_the_origin():
    target = dataclasses.replace(samples(1)[topics.TARGETS].targets[0], position=np.full(3, math.nan))
    assert topics.TARGETS.encode(data.TargetArray(1.0, (target,)), "room").targets == []


@given(st.integers(0, 2**31 - 1), st.integers(0, 10**9 - 1))
def test_a_stamp_comes_back_to_the_nanosecond(sec, nanosec):
    assert to_stamp(from_stamp(Time(sec=sec, nanosec=nanosec))) == Time(sec=sec, nanosec=nanosec)


def test_every_field_is_commented_and_every_real_one_has_a_unit():
    checkout = Path(__file__).parents[3]
    for file in [*checkout.glob("msg/*.msg"), *checkout.glob("srv/*.srv")]:
        lines = file.read_text().splitlines()
        for above, line, below in zip(["", *lines], lines, [*lines[1:], ""], strict=False):
            if re.match(r"\w\S* [a-z]", line):
                assert "#" in line or above.startswith("#"), (file.name, line)
                comment = line.partition("#")[2] + (below if below.startswith(" ") else "")
                assert not line.startswith("float") or "[" in comment, (file.name, line)
