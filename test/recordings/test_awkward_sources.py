"""Phones' videos, variable rates, streams that hang or drop, and formats that we cannot read."""

import contextlib
import socket
import struct
import threading
import time

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.cli.main import main
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.calibration_file import load_lens
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.geometry.room import CameraEntry, Room, Zone
from facetrack_ros.recordings.containers import counts_its_frames, is_whole
from facetrack_ros.recordings.orientation import tagged_orientation
from facetrack_ros.recordings.room_frames import room_frames
from facetrack_ros.recordings.sources import LiveSource, is_live, open_source
from facetrack_ros.recordings.video_topics import video_advice

PICTURE = np.zeros((48, 64, 3), np.uint8)
PICTURE[:16, :16] = 255


def write(path, codec, count=10):
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*codec), 10, (64, 48))
    for _ in range(count):
        writer.write(PICTURE)
    writer.release()
    return path


def element(kind, *contents):
    data = b"".join(contents)
    return bytes.fromhex(kind) + struct.pack(">H", 0x4000 | len(data)) + data


def tagged_mp4(folder, turns, is_mirrored):
    data = bytearray(write(folder / "phone.mp4", "mp4v").read_bytes())
    (cosine, sine), sign = [(1, 0), (0, 1), (-1, 0), (0, -1)][turns], -1 if is_mirrored else 1
    matrix = (value << 16 for value in (sign * cosine, sign * sine, 0, -sine, cosine))
    struct.pack_into(">5i", data, data.index(b"tkhd") + 44, *matrix)
    (folder / "phone.mp4").write_bytes(data)
    return folder / "phone.mp4"


def tagged_mkv(folder, turns, is_mirrored):
    """One JPEG, in a segment that does not state its size."""
    yaw, roll = struct.pack(">f", 180 * is_mirrored), struct.pack(">d", [0, -90, 180, 90][turns])
    projection = element("7670", element("7673", yaw), element("7675", roll))
    video = element("e0", element("b0", bytes([64])), element("ba", bytes([48])), projection)
    track = element("ae", element("d7", b"\1"), element("83", b"\1"), element("86", b"V_MJPEG"), video)
    block = element("a3", b"\x81\0\0\x80", cv2.imencode(".jpg", PICTURE)[1].tobytes())
    (folder / "phone.mkv").write_bytes(
        element("1a45dfa3", element("4282", b"matroska"))
        + bytes.fromhex("18538067ff")
        + element("1654ae6b", track)
        + element("1f43b675", element("e7", b"\0"), block)
    )
    return folder / "phone.mkv"


@pytest.mark.parametrize("tagged", [tagged_mp4, tagged_mkv])
@pytest.mark.parametrize("is_mirrored", [False, True])
@pytest.mark.parametrize("turns", range(4))
def test_a_phones_rotation_tag_is_obeyed(tmp_path, caplog, turns, is_mirrored, tagged):
    with open_source(tagged(tmp_path, turns, is_mirrored)) as source:
        (_, image), *_ = source
    assert source.size == image.shape[1::-1] and not caplog.text
    expected = np.rot90(PICTURE[:, ::-1] if is_mirrored else PICTURE, -turns)
    assert cv2.absdiff(image, np.ascontiguousarray(expected)).mean() < 3


MP4_STARTS = [b"", b"\0\0\0\10ftyp", b"\0\0\0\0moov", b"\0\0\0\0moov\0\0\0\0trak\0\0\0\0tkhd"]
MKV_STARTS = ["1a45dfa3", "1a45dfa38018538067", "1a45dfa38018538067ff1654ae6bffaeffe0ff7670ff767584"]


@given(st.binary(max_size=120), st.sampled_from([*MP4_STARTS, *map(bytes.fromhex, MKV_STARTS)]))
def test_any_bytes_may_be_asked_for_their_rotation(tmp_path_factory, data, start):
    path = tmp_path_factory.getbasetemp() / "any.mp4"
    path.write_bytes(start + data)
    orientation = tagged_orientation(path)
    assert orientation is None or orientation.turns in range(4)
    assert counts_its_frames(path) in (True, False) and is_whole(path) in (True, False, None)


def test_a_length_that_the_container_only_guesses_is_not_held_against_it(tmp_path, caplog):
    """As when the sound runs on, or the rate varies."""
    data = bytearray(write(tmp_path / "b.mkv", "MJPG").read_bytes())
    struct.pack_into(">d", data, data.index(b"\x44\x89\x88") + 3, 3000.0)  # the duration in milliseconds
    (tmp_path / "b.mkv").write_bytes(data)
    details = {"lens": Lens(64, 48, 50, 50, 32, 24), "pose": Pose.of((2, 2, 2), (1, 0, 0, 0))}
    files = (write(tmp_path / "a.mp4", "mp4v"), tmp_path / "b.mkv")
    room = Room(
        Zone((0, 0, 0), (4, 4, 2)), tuple(CameraEntry(each.stem, str(each), **details) for each in files)
    )
    assert [len(frames) for frames in room_frames(room)] == [2] * 10 and not caplog.text
    write(tmp_path / "b.mkv", "MJPG", 5)
    assert len(list(room_frames(room))) == 10 and "b.mkv ends at 0.4 s" in caplog.text


@contextlib.contextmanager
def camera_server(pauses_s, damaged=()):
    """Sends a picture after each pause, whose brightness counts up, and hangs up. With none, it hangs."""
    called, over = threading.Event(), threading.Event()

    def serve(listener):
        while True:
            with listener.accept()[0] as link, contextlib.suppress(ConnectionError):  # a client may hang up
                called.set()
                link.recv(4096)
                if not pauses_s:
                    over.wait()
                link.sendall(
                    b"HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=f\r\n\r\n"
                )
                for index, pause_s in enumerate(pauses_s):
                    time.sleep(pause_s)
                    jpeg = cv2.imencode(".jpg", np.full_like(PICTURE, 4 * index))[1].tobytes()
                    jpeg = bytes(len(jpeg)) if index in damaged else jpeg
                    link.sendall(
                        b"--f\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%s\r\n"
                        % (len(jpeg), jpeg)
                    )

    def quietly(listener):
        with contextlib.suppress(OSError):
            serve(listener)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=quietly, args=(listener,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}/live", called
        finally:
            over.set()


def test_a_stream_that_hangs_holds_up_no_other(monkeypatch):
    monkeypatch.setattr("facetrack_ros.recordings.captures.STREAM_TIMEOUT_MS", 120_000)

    def wait_in_vain():
        with contextlib.suppress(InputError):
            LiveSource(hung, None, is_alone=False).close()

    with camera_server([]) as (hung, called), camera_server([0] * 10) as (healthy, _):
        opening = threading.Thread(target=wait_in_vain)
        opening.start()
        assert called.wait(60)
        with LiveSource(healthy, None, is_alone=False) as source:
            assert source.size == (64, 48) and opening.is_alive()
    opening.join()


def test_only_the_pictures_that_are_wanted_are_decoded(monkeypatch):
    monkeypatch.setattr("facetrack_ros.recordings.sources.LONGEST_BURST_S", -1)
    wanted = iter([True, False, False] * 4)
    with camera_server([0] * 12) as (address, _), LiveSource(address, None) as source:
        assert [round(each.mean() / 4) for each in source.present(lambda: next(wanted))] == [0, 3, 6, 9]


def test_the_pictures_that_piled_up_while_a_stream_opened_are_passed_over(monkeypatch):
    monkeypatch.setattr("facetrack_ros.recordings.sources.WAITED_S", 0.6)
    monkeypatch.setattr("facetrack_ros.recordings.sources.LONGEST_BURST_S", 60)
    with camera_server([0] * 40 + [2.0, 0, 0]) as (address, _), LiveSource(address, None) as source:
        assert all(each.mean() / 4 > 38 for each in source.present(lambda: True))


def test_a_stream_goes_on_after_damaged_frames(caplog):
    with camera_server([0] * 8, damaged=(3, 4)) as (address, _), LiveSource(address, None) as source:
        assert [round(each.mean() / 4) for _, each in source] == [0, 1, 2, 5, 6, 7]
    assert "damaged frames skipped so far: 2" in caplog.text


def test_an_address_need_not_be_utf8():
    with camera_server([0] * 3) as (address, _), LiveSource(f"{address}\udce9", None) as source:
        assert len(list(source)) == 3


def test_a_link_to_a_device_is_a_device_even_while_it_is_unplugged(tmp_path):
    (tmp_path / "cam_front").symlink_to("/dev/null")
    (tmp_path / "cam_back").symlink_to("/dev/video-absent")
    with pytest.raises(InputError, match="cam_front: .*(gives no pictures|is busy)"):
        open_source(tmp_path / "cam_front")
    for name in (tmp_path / "cam_back", "/dev/cam_absent"):
        with pytest.raises(InputError, match="no such device"):
            open_source(name)
    assert not any(map(is_live, [tmp_path, tmp_path / "absent.mp4", "/dev/shm/absent.mp4", "", "a\0b"]))


def test_follow_says_when_its_stream_is_cut(tmp_path, caplog):
    with camera_server([0] * 5) as (address, _):
        assert main(["follow", address, "--out", str(tmp_path / "faces.csv")]) == 0
    assert "was lost" in caplog.text and (tmp_path / "faces.csv").exists()


@pytest.mark.parametrize(
    ("topic", "kind", "transport"),
    [
        ("/hall/image_raw", "foxglove_msgs/msg/CompressedVideo", "foxglove"),
        ("/hall/image_raw/ffmpeg", "ffmpeg_image_transport_msgs/msg/FFMPEGPacket", "ffmpeg"),
    ],
)
def test_a_video_topic_is_named_with_the_way_to_convert_it(topic, kind, transport):
    advice = video_advice(CameraEntry("hall", topic="/hall/image_raw"), {topic: kind})
    assert kind in advice and f"in/{transport}:={topic}" in advice


def test_a_kalibr_file_is_named_with_the_way_to_convert_it(tmp_path):
    (tmp_path / "camchain.yaml").write_text(
        "cam0: {intrinsics: [460, 460, 367, 248], resolution: [752, 480]}"
    )
    with pytest.raises(InputError, match="Kalibr.*camera_matrix"):
        load_lens(tmp_path / "camchain.yaml")
