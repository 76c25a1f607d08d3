"""Depth from messages, folders and bags. Whatever is wrong with it costs only the depth."""

import struct
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.geometry.room import CameraEntry, Room, Zone
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.recordings.bag_frames import bag_frames
from facetrack_ros.recordings.depth_images import decode_depth
from facetrack_ros.recordings.depth_pairing import DepthPairing
from facetrack_ros.recordings.room_frames import room_frames

LENS, POSE = Lens(32, 24, 30, 30, 15.5, 11.5), Pose.of((0, 2, 1), (-0.5, 0.5, -0.5, 0.5))
PICTURE = np.full((24, 32, 3), 90, np.uint8)
MILLIMETRES = arrays(np.uint16, array_shapes(min_dims=2, max_dims=2, max_side=6))


def raw(encoding, values, padding=0, big=False):
    rows = values.astype(values.dtype.newbyteorder(">" if big else "<")).view(np.uint8)
    rows = np.pad(rows, ((0, 0), (0, padding)), constant_values=255)
    sizes = {"height": values.shape[0], "width": values.shape[1], "step": rows.shape[1]}
    return SimpleNamespace(encoding=encoding, is_bigendian=big, data=rows.tobytes(), **sizes)


def packed(form, values, a=0.0, b=0.0):
    return SimpleNamespace(
        format=form, data=struct.pack("<iff", 0, a, b) + cv2.imencode(".png", values)[1].tobytes()
    )


def wall(millimetres, shape=(12, 16)):
    return np.full(shape, millimetres, np.uint16)


def room(**details):
    return Room(Zone((0, 0, 0), (5, 4, 2.2)), (CameraEntry("head", lens=LENS, pose=POSE, **details),))


def readings(instants):
    return [None if frame.depth is None else round(1000 * float(frame.depth[0, 0])) for (frame,) in instants]


@given(MILLIMETRES, st.integers(0, 5), st.booleans())
def test_every_form_gives_the_same_metres(values, padding, big):
    metres = np.where(values > 0, values / 1000, np.nan).astype(np.float32)
    for message in (
        raw("16UC1", values, padding, big),
        raw("32FC1", metres, padding, big),
        packed("16UC1; compressedDepth png", values),
    ):
        assert decode_depth(message).dtype == np.float32
        np.testing.assert_allclose(decode_depth(message), metres, rtol=1e-6)


def test_compressed_floats_are_inverse_depths_and_infinities_are_no_reading():
    message = packed("32FC1; compressedDepth", np.array([[0, 4041]], np.uint16), 10100, -1009)
    np.testing.assert_allclose(decode_depth(message), [[np.nan, 2]])
    assert np.isnan(decode_depth(raw("32FC1", np.array([[np.inf, -np.inf, -1, 0]], np.float32)))).all()


@given(st.sampled_from(["16UC1", "32FC1"]), st.integers(0, 120), st.binary(max_size=20), st.integers(0, 40))
def test_damage_gives_an_input_error_or_usable_depth(encoding, place, junk, step):
    plain, png = raw(encoding, wall(1500, (3, 4))), packed(f"{encoding}; compressedDepth", wall(1500), 1, 0)
    plain.step = step
    for message in (plain, png):
        message.data = message.data[:place] + junk + message.data[place + 10 :]
        try:
            depth = decode_depth(message)
        except InputError:
            continue
        assert depth.ndim == 2 and not (np.isinf(depth) | (depth <= 0)).any()


@pytest.mark.parametrize(
    "message, words",
    [
        (packed("16UC1; compressedDepth rvl", wall(1)), "rvl.*png"),
        (packed("16UC1; compressedDepth png", PICTURE), "16-bit"),
        (raw("bgr8", wall(1)), "bgr8.*16UC1"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(message, words):
    with pytest.raises(InputError, match=words):
        decode_depth(message)


@pytest.mark.parametrize(
    "mishap, expected, words",
    [
        (lambda folder: None, [1000, 1001, 1002], ""),
        (lambda folder: (folder / "1.png").unlink(), [1000, None, 1002], "no picture for frame 1"),
        (lambda folder: (folder / "0.png").unlink(), [None] * 3, "2 PNG files for 3 frames"),
        (lambda folder: (folder / "1.png").write_bytes(b"\x89PNG"), [1000, None, 1002], "damaged"),
        (lambda folder: cv2.imwrite(str(folder / "2.png"), wall(1, (9, 16))), [1000, 1001, None], "shape"),
        (lambda folder: folder.rename(folder.with_name("gone")), [None] * 3, "Check the path"),
    ],
)
def test_a_folder_gives_each_frame_its_own_depth_or_none(tmp_path, caplog, mishap, expected, words):
    for name in ("colour", "depth"):
        (tmp_path / name).mkdir()
        for index in range(3):
            cv2.imwrite(
                str(tmp_path / name / f"{index}.png"), wall(1000 + index) if name == "depth" else PICTURE
            )
    mishap(tmp_path / "depth")
    assert (
        readings(room_frames(room(source=str(tmp_path / "colour"), depth=str(tmp_path / "depth"))))
        == expected
    )
    assert len(caplog.messages) == bool(words) and words in caplog.text


@pytest.mark.parametrize(
    "topic, off_s, frame_id, words",
    [
        ("/head/depth/compressedDepth", 0.03, "optical", ""),
        ("/head/depth/compressedDepth", 100, "optical", "within 0.05 s"),
        ("/head/depth/compressedDepth", 0, "depth_optical", "align it to colour"),
        ("/other", 0, "optical", "no images on /head/depth"),
    ],
)
def test_a_bag_pairs_by_the_nearest_stamp(tmp_path, foreign, caplog, topic, off_s, frame_id, words):
    entries = []
    for index, time in enumerate(1000 + np.arange(30) / 10):
        form = packed("16UC1; compressedDepth png", wall(1000 + index))
        fields = (foreign.header(time + off_s, frame_id), form.format, np.frombuffer(form.data, np.uint8))
        entries.append(("/head/image_raw", time, foreign.image(time, "optical", PICTURE)))
        entries.append((topic, time + 0.08, foreign.new("sensor_msgs/CompressedImage", *fields)))
    bag = foreign.write(tmp_path / "bag", entries)
    found = readings(bag_frames(room(topic="/head/image_raw", depth="/head/depth"), bag))
    assert found == ([None] * 30 if words else list(range(1000, 1030)))
    assert len(caplog.messages) == bool(words) and words in caplog.text


def test_a_picture_waits_only_for_depth_that_is_about_to_come():
    def pairing(lag_s):
        depths = DepthPairing("/depth")
        for tenth in (0, 1):
            stamp = SimpleNamespace(sec=0, nanosec=tenth * 10**8)
            depths.add(SimpleNamespace(header=SimpleNamespace(stamp=stamp)), tenth / 10 + lag_s)
        return depths

    assert pairing(0.01).is_due(0.2, arrival=0.2, now=0.2)
    assert not pairing(0.01).is_due(0.1, arrival=0.1, now=0.11)  # it has come
    assert not pairing(0.01).is_due(0.2, arrival=0.2, now=0.26)  # it was lost
    assert not pairing(0.01).is_due(0.5, arrival=0.5, now=0.5)  # it has stopped
    assert not pairing(0.08).is_due(0.2, arrival=0.2, now=0.2)  # it runs late


@pytest.mark.parametrize(
    "camera, words",
    [
        ("{topic: /a, depth: my folder}", "depth.*a topic is"),
        ("{source: /dev/video9, depth: /d}", "depth.*driver"),
    ],
)
def test_depth_of_the_wrong_kind_is_refused_in_the_room_file(tmp_path, camera, words):
    (tmp_path / "room.yaml").write_text(f"cameras:\n  head: {camera}\n")
    with pytest.raises(InputError, match=words):
        load_room(tmp_path)
