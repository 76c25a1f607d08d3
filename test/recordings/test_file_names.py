"""Names that are not UTF-8, as an old camera's card or a Windows share gives. OpenCV crashes on them."""

import os
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

from facetrack_ros.cli.main import main
from facetrack_ros.common.planes import Planes
from facetrack_ros.faces.detectors import make_detector
from facetrack_ros.recordings.bags import BagWriter, open_bag
from facetrack_ros.recordings.sources import open_source
from facetrack_ros.rendering.video_file import video_writer
from facetrack_ros.simulation.looks import make_look
from facetrack_ros.simulation.portraits import portrait

LATIN = os.fsdecode(b"K\xfcche")


def write(path, width=64):
    with video_writer(path, 10) as append:
        for _ in range(3):
            append(np.full((48, width, 3), 128, np.uint8))
    return path


@pytest.mark.parametrize("name", [f"{LATIN}.mp4", f"{LATIN}/a.mkv", f"{LATIN}/{LATIN}.avi"])
def test_a_video_is_written_and_read_under_any_name(tmp_path, name):
    with open_source(write(tmp_path / name)) as source:
        assert [time for time, _ in source] == pytest.approx([0, 0.1, 0.2])
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [tmp_path / name]


def test_such_a_name_does_not_cost_the_planes(tmp_path):
    pytest.importorskip("av")
    with open_source(write(tmp_path / f"{LATIN}.mp4", 960)) as source:
        assert [isinstance(picture, Planes) for _, picture in source.unconverted()] == [True] * 3


def test_a_bag_is_recorded_into_such_a_folder(tmp_path):
    with BagWriter(tmp_path / LATIN) as bag:
        bag.add_topic("/count", "std_msgs/msg/UInt8", "uint8 data", latched=False)
        bag.write("/count", 1, b"\0\1\0\0\7")
    (about,) = yaml.safe_load((tmp_path / LATIN / "metadata.yaml").read_text()).values()
    assert [(tmp_path / LATIN / name).is_file() for name in about["relative_file_paths"]] == [True]
    with open_bag(tmp_path / LATIN) as bag:
        assert [message.data[-1] for message in bag.messages()] == [7]


def test_track_reads_from_and_draws_into_such_a_folder(tmp_path):
    folder = tmp_path / LATIN
    assert main(["track", str(write(folder / f"{LATIN}.mp4")), "--out", str(folder), "--video"]) == 0
    with open_source(folder / "tracking.mp4") as source:
        assert len(list(source)) == 3 and "K?che.mp4" in (folder / "report.html").read_text()


def test_opencv_may_be_installed_in_such_a_folder(tmp_path, monkeypatch):
    data = pytest.importorskip("cv2.data")
    (tmp_path / LATIN).symlink_to(data.haarcascades)
    monkeypatch.setattr(data, "haarcascades", str(tmp_path / LATIN))
    assert len(make_detector("haar").detect(portrait(make_look(0)))) == 1


def test_a_fault_that_names_such_a_file_is_logged_and_published(monkeypatch):
    rclpy_logging = pytest.importorskip("rclpy.logging")
    from facetrack_ros.nodes.runtime.diagnostics import WARN, Health

    # A fault fades in 2.5 s, and on a busy machine a process's first log line takes longer.
    monkeypatch.setattr("facetrack_ros.nodes.runtime.diagnostics.time", SimpleNamespace(monotonic=lambda: 0))
    node = SimpleNamespace(get_name=lambda: "camera", get_logger=lambda: rclpy_logging.get_logger("camera"))
    health = Health()
    health.report(node, None, f"{LATIN}.mp4 is empty.", WARN)
    assert [fault.text for fault in health.faults()] == ["K\\udcfcche.mp4 is empty."]
