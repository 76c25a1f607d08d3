import json
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import cv2
import pytest

from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.recordings.bags import BagWriter
from facetrack_ros.recordings.room_frames import room_frames
from facetrack_ros.recordings.sources import open_source


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_walker_is_tracked_scored_and_filmed(facetrack, recording, tmp_path):
    assert facetrack("track", recording / "room.yaml", "--out", tmp_path / "out", "--video")[0] == 0
    assert set(contents(tmp_path / "out")) == {"targets.csv", "events.csv", "report.html", "tracking.mp4"}
    scores = json.loads(facetrack("evaluate", recording, tmp_path / "out", "--json")[1])
    assert scores["mota"] > 0.6 and scores["head_error_m"] < 0.15
    with open_source(tmp_path / "out/tracking.mp4") as video, open_source(recording / "cam0.mp4") as camera:
        assert (video.count, video.rate_hz) == (camera.count, camera.rate_hz)


def test_the_same_seed_gives_the_same_files_in_another_process(facetrack, recording, tmp_path):
    words = ["track", recording / "room.yaml", "--video", "--seed", "5", "--out"]
    facetrack(*words, tmp_path / "first")
    subprocess.run([sys.executable, "-m", "facetrack_ros", *words, tmp_path / "second"], check=True)
    facetrack("track", recording / "room.yaml", "--seed", "6", "--out", tmp_path / "other")
    assert contents(tmp_path / "first") == contents(tmp_path / "second")
    assert contents(tmp_path / "first")["targets.csv"] != contents(tmp_path / "other")["targets.csv"]


def test_a_bag_scores_like_its_videos(facetrack, recording, tmp_path):
    typesys = pytest.importorskip("rosbags.typesys")
    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    room, kind = load_room(recording), "sensor_msgs/msg/CompressedImage"
    with BagWriter(tmp_path / "bag") as bag:
        for entry in room.cameras:
            bag.add_topic(f"/facetrack/{entry.name}/image_raw/compressed", kind, "")
        for frames in room_frames(room):
            for late, frame in enumerate(frames):  # the cameras are not in step
                stamp_ns = round((1.7e9 + frame.time + 0.02 * late) * 1e9)
                stamp = SimpleNamespace(sec=stamp_ns // 10**9, nanosec=stamp_ns % 10**9)
                data = cv2.imencode(".png", frame.image)[1].ravel()
                message = SimpleNamespace(
                    header=SimpleNamespace(stamp=stamp, frame_id=""), format="png", data=data
                )
                topic = f"/facetrack/{frame.camera.name}/image_raw/compressed"
                bag.write(topic, stamp_ns, bytes(store.serialize_cdr(message, kind)))
    scores = []
    for source in ([], ["--bag", tmp_path / "bag"]):
        assert facetrack("track", recording / "room.yaml", "--out", tmp_path / "out", *source)[0] == 0
        scores.append(json.loads(facetrack("evaluate", recording, tmp_path / "out", "--json")[1])["mota"])
    assert scores[1] == pytest.approx(scores[0], abs=0.1)


@pytest.mark.parametrize("name", ["room.yaml", "cam1.yaml", "cam2.mp4", "cam3_background.mp4"])
@pytest.mark.parametrize(
    "spoil", [lambda path: path.unlink(), lambda path: path.write_bytes(b"\0junk\xff" * 50)]
)
def test_a_missing_or_unreadable_file_is_named_and_old_results_stand(
    facetrack, recording, tmp_path, name, spoil
):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/targets.csv").write_text("old")
    spoil(recording / name)
    status, _, message = facetrack("track", recording / "room.yaml", "--out", tmp_path / "out")
    assert status == 2 and name in message and message.count("\n") == 1
    assert contents(tmp_path / "out") == {"targets.csv": b"old"}


def test_a_recordings_own_events_are_not_overwritten(facetrack, recording):
    before = contents(recording)
    assert facetrack("track", recording / "room.yaml", "--out", recording)[0] == 2
    assert contents(recording) == before


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_stopping_part_way_leaves_old_results_and_no_draft(recording, tmp_path, stop):
    out = tmp_path / "out"
    out.mkdir()
    (out / "targets.csv").write_text("old")
    command = [sys.executable, "-m", "facetrack_ros", "track", recording, "--out", out, "--video"]
    # A shell starts a background job with SIGINT ignored, and children inherit that.
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not list(out.glob(".draft*.mp4")) and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(stop)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130 and contents(out) == {"targets.csv": b"old"}


def test_a_misspelt_command_gets_the_right_one(facetrack):
    assert facetrack("trak") == (2, "", "facetrack: 'trak' is not a command. Did you mean 'track'?\n")


def test_help_lists_every_command(facetrack, capsys):
    with pytest.raises(SystemExit):
        facetrack("--help")
    assert {"demo", "room", "track", "check", "follow", "enroll", "evaluate"} <= set(
        capsys.readouterr().out.split()
    )
