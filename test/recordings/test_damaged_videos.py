"""A video is read on past damage, at the right times, and a warning says what was lost."""

import csv
import re

import cv2
import numpy as np
import pytest

from facetrack_ros.cli.main import main
from facetrack_ros.common.planes import Planes, whole
from facetrack_ros.geometry.room import CameraEntry
from facetrack_ros.recordings.frame_clock import FrameClock
from facetrack_ros.recordings.room_frames import CameraRecording
from facetrack_ros.recordings.sources import open_source
from facetrack_ros.simulation.looks import make_look
from facetrack_ros.simulation.portraits import portrait

COUNT, RATE_HZ = 40, 10


def video(path, width=64, picture=None):
    """JPEGs, whose brightness gives their number."""
    pictures = [np.full((48, width, 3), 6 * index, np.uint8) for index in range(COUNT)]
    pictures = pictures if picture is None else [picture] * 4
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"MJPG"), RATE_HZ, pictures[0].shape[1::-1])
    for each in pictures:
        writer.write(each)
    writer.release()
    return path


def number(picture):
    return round(whole(picture).mean() / 6)


def damage(path, lost, spares_container=True):
    data = bytearray(path.read_bytes())
    jpegs = [each.span() for each in re.finditer(rb"\xff\xd8\xff.*?\xff\xd9", data, re.DOTALL)]
    spans = [jpegs[index] for index in lost]
    for start, end in spans if spares_container else [(spans[0][0] - 8, spans[-1][1])]:
        data[start:end] = bytes(end - start)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("width", [64, 960])
@pytest.mark.parametrize("ending", [".mkv", ".avi", ".mov"])
@pytest.mark.parametrize("lost", [[7], [0, 1], [5, *range(10, 35)]])
def test_all_other_frames_are_read_at_their_own_times(tmp_path, caplog, lost, ending, width):
    with open_source(damage(video(tmp_path / f"a{ending}", width), lost)) as source:
        times, pictures = zip(*source.unconverted(), strict=True)
    kept = [index for index in range(COUNT) if index not in lost]
    assert list(map(number, pictures)) == kept and times == pytest.approx(np.divide(kept, RATE_HZ))
    (warning,) = [text for name, _, text in caplog.record_tuples if name.startswith("facetrack_ros")]
    assert f"a{ending}: skipped {len(lost)} damaged" in warning
    assert f"({len(lost) / RATE_HZ:.2f} s), the first near {lost[0] / RATE_HZ:.1f} s" in warning


def test_damage_does_not_cost_the_planes(tmp_path):
    pytest.importorskip("av")
    with open_source(damage(video(tmp_path / "a.mkv", 960), [7])) as source:
        assert [isinstance(picture, Planes) for _, picture in source.unconverted()] == [True] * (COUNT - 1)


@pytest.mark.parametrize("spares_container", [True, False])
def test_lost_frames_keep_their_rows_of_timestamps(tmp_path, caplog, spares_container):
    path = damage(video(tmp_path / "a.mkv"), range(8, 16), spares_container)
    (tmp_path / "a.csv").write_text("frame,time\n" + "".join(f"{n},{100 + n / 9}\n" for n in range(COUNT)))
    recording = CameraRecording(CameraEntry("a", str(path), timestamps=tmp_path / "a.csv"), is_rough=True)
    frames = list(recording)
    assert [each.time for each in frames] == pytest.approx([100 + number(each.image) / 9 for each in frames])
    assert number(frames[-1].image) == COUNT - 1 and f"skipped {COUNT - len(frames)} damaged" in caplog.text


def test_a_pause_that_the_timestamps_share_uses_up_no_rows(tmp_path):
    path = damage(video(tmp_path / "a.mkv"), range(8, 16), spares_container=False)
    with open_source(path) as source:
        times = [100 + time for time, _ in source]
    (tmp_path / "a.csv").write_text("frame,time\n" + "".join(f"{n},{t}\n" for n, t in enumerate(times)))
    recording = CameraRecording(CameraEntry("a", str(path), timestamps=tmp_path / "a.csv"), is_rough=True)
    assert [each.time for each in recording] == times


@pytest.mark.parametrize(("ending", "words"), [(".mkv", "only to 3.4 s"), (".avi", "after 35 of its 40")])
def test_a_file_that_is_cut_short_says_so(tmp_path, caplog, ending, words):
    data = video(tmp_path / f"a{ending}").read_bytes()
    (tmp_path / f"a{ending}").write_bytes(data[: list(re.finditer(rb"\xff\xd8\xff", data))[35].start()])
    with open_source(tmp_path / f"a{ending}") as source:
        assert len(list(source)) == 35 and words in caplog.text


def test_a_gap_that_shows_some_frames_after_the_failure_is_counted_once():
    """As when pictures are stored out of order, and others depend on the damaged one."""
    clock = FrameClock(RATE_HZ)
    for index in (0, 1, 2, 3, 4, 8, 9):
        clock.advance(100.0 * index, failures=int(index == 3))
    assert clock.damaged == 3 and clock.losses().startswith("skipped 3 ")


def test_a_rate_that_varies_is_no_damage():
    clock = FrameClock(25, may_hide_damage=True)
    for time_ms in np.cumsum([40] * 9 + [120] * 9 + [400] * 9 + [1000] * 9 + [40] * 9):
        clock.advance(time_ms, 0)
    assert clock.losses() is None


def test_follow_keeps_the_files_frame_numbers(tmp_path, caplog):
    path = damage(video(tmp_path / "a.mkv", picture=portrait(make_look(1))), [2])
    assert main(["follow", str(path), "--box", "40,40,60,60", "--out", str(tmp_path / "a.csv")]) == 0
    rows = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert [row["frame"] for row in rows] == ["0", "1", "3"] and "skipped 1 damaged" in caplog.text
