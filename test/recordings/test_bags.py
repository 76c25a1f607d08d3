import resource
import signal
import stat
import struct
import subprocess
import sys

import numpy as np
import pytest

from facetrack_ros.common.errors import InputError
from facetrack_ros.recordings.bags import BagWriter, open_bag, writer
from facetrack_ros.recordings.bags.cdr import IMAGE, deserialise

COUNTER = (
    "/count",
    "facetrack_ros/msg/Counter",
    "Inner inner\n" + "=" * 80 + "\nMSG: facetrack_ros/Inner\nint32 value\n",
)


def counter(value):
    return b"\0\1\0\0" + struct.pack("<i", value)


def record(folder, count=30):
    with BagWriter(folder) as bag:
        bag.add_topic(*COUNTER, latched=True)
        for value in range(count):
            bag.write("/count", 10**9 + value, counter(value))
            if value % 10 == 9:
                bag.flush()
    return folder


def ours(path):
    with open_bag(path) as bag:
        return [struct.unpack_from("<i", message.data, 4)[0] for message in bag.messages()]


def by_mcap(folder):
    reader, decoder = pytest.importorskip("mcap.reader"), pytest.importorskip("mcap_ros2.decoder")
    values = []
    for path in sorted(folder.glob("*.mcap")):
        with open(path, "rb") as file:
            opened = reader.make_reader(
                file, validate_crcs=True, decoder_factories=[decoder.DecoderFactory()]
            )
            values += [each.decoded_message.inner.value for each in opened.iter_decoded_messages()]
    return values


def test_other_readers_open_a_split_bag_with_its_custom_message(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "CHUNKS_A_FILE", 2)
    folder = record(tmp_path / "bag")
    assert len(list(folder.glob("*.mcap"))) == 2
    assert ours(folder) == by_mcap(folder) == list(range(30))
    with pytest.importorskip("rosbags.highlevel").AnyReader([folder]) as reader:
        assert [reader.deserialize(data, c.msgtype).inner.value for c, _, data in reader.messages()] == list(
            range(30)
        )
        assert reader.connections[0].ext.offered_qos_profiles[0].durability.name == "TRANSIENT_LOCAL"
    with open_bag(folder) as bag:
        assert (bag.topics["/count"].count, bag.topics["/count"].latched) == (30, True)


def test_a_bag_is_private_and_never_overwritten(tmp_path):
    folder = record(tmp_path / "bag")
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    with pytest.raises(InputError, match="never overwritten"):
        BagWriter(folder)
    assert ours(folder) == list(range(30))


def test_a_killed_recorder_leaves_a_whole_bag(tmp_path):
    script = f"""
import os, pathlib, sys
from facetrack_ros.recordings.bags import BagWriter
bag = BagWriter(pathlib.Path(sys.argv[1]))
bag.add_topic(*{COUNTER!r})
bag.write("/count", 1, {counter(7)!r})
bag.flush()
os.kill(os.getpid(), 9)
"""
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "bag"]).returncode == -signal.SIGKILL
    assert ours(tmp_path / "bag") == by_mcap(tmp_path / "bag") == [7]


def test_a_file_cut_anywhere_gives_its_whole_chunks(tmp_path):
    whole = (record(tmp_path / "bag") / "bag_0.mcap").read_bytes()
    found = set()
    for length in range(8, len(whole), 13):
        (tmp_path / "cut.mcap").write_bytes(whole[:length])
        values = ours(tmp_path / "cut.mcap")
        assert values == list(range(len(values)))
        found.add(len(values))
    assert found == {0, 10, 20, 30}


def test_a_damaged_chunk_is_left_out_with_a_warning(tmp_path, caplog):
    path = record(tmp_path / "bag") / "bag_0.mcap"
    path.write_bytes(path.read_bytes().replace(counter(15) + b"\x05", counter(99) + b"\x05"))
    assert ours(path) == [*range(10), *range(20, 30)]
    assert "damaged chunk" in caplog.text


def test_a_full_disk_keeps_what_was_written(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with BagWriter(tmp_path / "bag") as bag:
        bag.add_topic(*COUNTER)
        bag.write("/count", 1, counter(1))
        bag.flush()
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
        try:
            with pytest.raises(InputError, match="cannot be written"):
                bag.write("/count", 2, counter(2) + bytes(200_000))
                bag.flush()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert by_mcap(tmp_path / "bag") == [1]
        bag.write("/count", 3, counter(3))
    assert by_mcap(tmp_path / "bag") == [1, 3]


@pytest.mark.parametrize(
    "storage,compression",
    [
        ("SQLITE3", None),
        ("SQLITE3", "FILE"),
        ("SQLITE3", "MESSAGE"),
        ("MCAP", None),
        ("MCAP", "STORAGE"),
        ("MCAP", "FILE"),
    ],
)
def test_bags_of_other_tools_are_read(tmp_path, foreign, storage, compression):
    messages = [foreign.tf(second, "a", "b", (second, 0, 0)) for second in range(5)]
    folder = foreign.write(
        tmp_path / "bag", [("/tf", *each) for each in enumerate(messages)], storage, compression
    )
    (folder / "metadata.yaml").unlink()
    folder = folder.rename(tmp_path / "a bag? #1")
    with open_bag(folder) as bag:
        assert (bag.topics["/tf"].type, bag.topics["/tf"].count) == ("tf2_msgs/msg/TFMessage", 5)
        assert [each.data for each in bag.messages(["/tf"])] == [
            foreign.serialised(each) for each in messages
        ]


@pytest.mark.parametrize("compression,chunked", [("LZ4", True), ("ZSTD", True), ("NONE", False)])
def test_messages_written_out_of_order_come_in_order(tmp_path, compression, chunked):
    mcap = pytest.importorskip("mcap.writer")
    with open(tmp_path / "one.mcap", "wb") as file:
        other = mcap.Writer(
            file, chunk_size=200, compression=mcap.CompressionType[compression], use_chunking=chunked
        )
        other.start("ros2")
        channel = other.register_channel("/count", "cdr", other.register_schema(COUNTER[1], "ros2msg", b""))
        for value in np.random.default_rng(0).permutation(50).tolist():
            other.add_message(channel, value, counter(value), value)
        other.finish()
    assert ours(tmp_path / "one.mcap") == list(range(50))


@pytest.mark.parametrize(
    "name,cause", [("a.mcap", "not an MCAP"), ("a.db3", "cannot be read"), ("a.bag", "ROS 1")]
)
def test_what_is_no_bag_gets_a_message(tmp_path, name, cause):
    (tmp_path / name).write_text("something else entirely")
    with pytest.raises(InputError, match=cause):
        ours(tmp_path / name)


@pytest.mark.parametrize("little_endian", [True, False])
def test_both_byte_orders_deserialise(foreign, little_endian):
    data = foreign.serialised(foreign.image(3.5, "hall", np.ones((2, 5, 3), np.uint8)), little_endian)
    image = deserialise(IMAGE, data)
    assert (image.header.stamp.nanosec, image.header.frame_id, image.width) == (500_000_000, "hall", 5)
    assert bytes(image.data) == b"\1" * 30
    with pytest.raises(InputError, match="damaged"):
        deserialise(IMAGE, data[:20])
