"""Large videos are read as planes, which must give the pixels and the times that OpenCV would."""

import dataclasses
import sys

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.common.planes import BT601, BT709, Planes, colour_gains, whole, window_about
from facetrack_ros.observations import at_time, frame_of, pixels_of
from facetrack_ros.recordings import pyav_video
from facetrack_ros.recordings.sources import open_source

WIDTH, HEIGHT, PADDING = 90, 64, 6
RNG = np.random.default_rng(0)
Y, U, V = (RNG.integers(16, 236, (HEIGHT // n, WIDTH // n + PADDING), np.uint8) for n in (1, 2, 2))
SIZE = (960, 128)


def planes(standard=BT601, is_full_range=False):
    return Planes(Y, U, V, WIDTH, colour_gains(standard, is_full_range))


def slices(side):
    ends = st.none() | st.integers(-side - 3, side + 3)
    return st.builds(slice, ends, ends, st.sampled_from([None, None, 1, 3, -1]))


@pytest.mark.parametrize("is_full_range", [False, True])
@pytest.mark.parametrize("standard", [BT601, BT709])
def test_colours_follow_the_standard(standard, is_full_range):
    u, v = (each.repeat(2, 0).repeat(2, 1)[:, :WIDTH] - 128.0 for each in (U, V))
    y = Y[:, :WIDTH].astype(float)
    if not is_full_range:
        y, u, v = (y - 16) * 255 / 219, u * 255 / 224, v * 255 / 224
    of_red, of_blue = standard
    red, blue = y + 2 * (1 - of_red) * v, y + 2 * (1 - of_blue) * u
    green = (y - of_red * red - of_blue * blue) / (1 - of_red - of_blue)
    expected = np.dstack([blue, green, red]).clip(0, 255)
    assert np.abs(whole(planes(standard, is_full_range)) - expected).max() <= 3


@given(slices(HEIGHT), slices(WIDTH))
def test_any_slice_is_that_of_the_whole(rows, columns):
    assert np.array_equal(planes()[rows, columns], whole(planes())[rows, columns])


def test_single_pixels_are_those_of_the_whole():
    rows, columns = np.array([0, 5, HEIGHT - 1]), np.array([WIDTH - 1, 8, 0])
    assert np.array_equal(planes()[rows, columns], whole(planes())[rows, columns])


@given(st.integers(1, 40), st.integers(1, 30))
def test_shrinking_is_as_opencv_does_it(width, height):
    expected = cv2.resize(whole(planes()), (width, height))
    assert cv2.absdiff(planes().shrunk((width, height)), expected).max() <= 1


@given(st.floats(-200, 200), st.floats(-200, 200), st.floats(0, 100), st.booleans())
def test_a_window_holds_all_that_is_sampled(x, y, reach, repeats_border):
    border = cv2.BORDER_REPLICATE if repeats_border else cv2.BORDER_CONSTANT
    low = np.round(np.array([x, y]) * 4) / 4
    xs, ys = (
        each.astype(np.float32) for each in np.meshgrid(*(at + np.arange(0, reach + 1, 0.75) for at in low))
    )
    window, (left, top) = window_about(planes(), low, np.array([xs.max(), ys.max()]))
    expected = cv2.remap(whole(planes()), xs, ys, cv2.INTER_LINEAR, borderMode=border)
    assert np.array_equal(
        cv2.remap(window, xs - left, ys - top, cv2.INTER_LINEAR, borderMode=border), expected
    )


def test_a_frames_image_is_an_ordinary_array_that_keeps_what_is_drawn_on_it():
    frame = at_time(frame_of(None, 0.0, planes()), 2.0)
    assert isinstance(pixels_of(frame), Planes)
    frame.image[:8] = 0
    assert not pixels_of(frame)[:8, :].any() and pixels_of(frame)[8:, :].any()
    assert dataclasses.replace(frame, time=3.0).image is frame.image


def large_video(path, codec):
    scene = cv2.resize(np.random.default_rng(1).integers(0, 256, (8, 60, 3), np.uint8), SIZE)
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*codec), 12, SIZE)
    for index in range(30):
        writer.write(np.roll(scene, 5 * index, axis=1))
    writer.release()
    return path


def both_ways(path):
    """By OpenCV, and by PyAV."""
    with pytest.MonkeyPatch.context() as patch, open_source(path) as source:
        patch.setitem(sys.modules, "av", None)
        plain = list(source)
    with open_source(path) as source:
        return plain, list(source.unconverted())


def assert_alike(plain, planar):
    assert [time for time, _ in planar] == pytest.approx([time for time, _ in plain])
    assert max(cv2.absdiff(a, whole(b)).max() for (_, a), (_, b) in zip(plain, planar, strict=True)) <= 3


@pytest.mark.parametrize(("name", "codec"), [("a.mp4", "mp4v"), ("50% ü.avi", "MJPG"), ("a.mkv", "mp4v")])
def test_a_large_video_gives_the_same_pictures_and_times_as_planes(tmp_path, name, codec):
    pytest.importorskip("av")
    plain, planar = both_ways(large_video(tmp_path / name, codec))
    assert len(plain) == 30 and all(isinstance(picture, Planes) for _, picture in planar)
    assert_alike(plain, planar)


@pytest.mark.parametrize("name", ["a.avi", "a.mp4", "a.ts"])
def test_pictures_that_are_stored_out_of_order_keep_their_times(tmp_path, name):
    av = pytest.importorskip("av")
    pictures = [picture for _, picture in both_ways(large_video(tmp_path / "first.mp4", "mp4v"))[0]]
    with av.open(str(tmp_path / name), "w") as container:
        stream = container.add_stream("libx264", 25, options={"bf": "3", "b_strategy": "0"})
        stream.codec_context.width, stream.codec_context.height = SIZE
        for picture in pictures:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, format="bgr24")))
        container.mux(stream.encode())
    plain, planar = both_ways(tmp_path / name)
    assert isinstance(planar[0][1], Planes) and planar[-1][0] == pytest.approx(29 / 25)
    assert_alike(plain, planar)


def test_a_video_that_is_cut_short_gives_what_it_has(tmp_path):
    path = large_video(tmp_path / "a.mkv", "mp4v")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    plain, planar = both_ways(path)
    assert 0 < len(plain) < 30
    assert_alike(plain, planar)


def test_without_pyav_opencv_reads_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    plain, planar = both_ways(large_video(tmp_path / "a.mp4", "mp4v"))
    assert all(isinstance(picture, np.ndarray) for _, picture in planar)
    assert_alike(plain, planar)


@pytest.mark.parametrize(("standard", "levels"), [(1, 1), (1, 2), (6, 1), (6, 2)])
def test_whole_pictures_have_the_colours_of_the_planes_whatever_the_tags(tmp_path, standard, levels):
    av = pytest.importorskip("av")
    pictures = [picture for _, picture in both_ways(large_video(tmp_path / "first.mp4", "mp4v"))[0]]
    with av.open(str(tmp_path / "a.mp4"), "w") as container:
        options = {"colorspace": str(standard), "color_range": str(levels)}
        stream = container.add_stream("libx264", 25, options=options)
        stream.codec_context.width, stream.codec_context.height = SIZE
        container.mux(stream.encode(av.VideoFrame.from_ndarray(pictures[0], format="bgr24")))
        container.mux(stream.encode())
    with open_source(tmp_path / "a.mp4") as one, open_source(tmp_path / "a.mp4") as other:
        converted, planar = list(one), list(other.unconverted())
    assert planar[0][1].gains == colour_gains(BT709 if standard == 1 else BT601, levels == 2)
    assert_alike(converted, planar)


def test_metadata_that_is_not_utf8_does_not_cost_the_planes(tmp_path):
    pytest.importorskip("av")
    path = large_video(tmp_path / "a.mkv", "mp4v")
    assert b"Lavf" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"Lavf", b"L\xe4\xfff"))
    plain, planar = both_ways(path)
    assert all(isinstance(picture, Planes) for _, picture in planar)
    assert_alike(plain, planar)


def test_a_pyav_that_fails_to_import_costs_only_the_planes(tmp_path, monkeypatch, caplog):
    (tmp_path / "av.py").write_text("raise ValueError('built for another NumPy')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "av", raising=False)
    assert_alike(*both_ways(large_video(tmp_path / "a.mp4", "mp4v")))
    assert "PyAV failed" in caplog.text and "another NumPy" in caplog.text


@pytest.mark.parametrize("working", [0, 7])
def test_opencv_takes_over_where_pyav_breaks(tmp_path, monkeypatch, caplog, working):
    pytest.importorskip("av")
    pixels, calls = pyav_video._pixels, iter(range(30))

    def breaking(*arguments):
        if next(calls) == working:
            raise AttributeError("renamed")
        return pixels(*arguments)

    monkeypatch.setattr(pyav_video, "_pixels", breaking)
    plain, planar = both_ways(large_video(tmp_path / "a.mp4", "mp4v"))
    assert sum(isinstance(picture, Planes) for _, picture in planar) == working and "renamed" in caplog.text
    assert_alike(plain, planar)
