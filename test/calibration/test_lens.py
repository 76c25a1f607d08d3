import re

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros import load_lens
from facetrack_ros.calibration.lens.board import Board
from facetrack_ros.cli.main import main
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.rendering.video_file import video_writer

from chessboards import all_over, photo

PINHOLE = Lens(640, 480, 520, 522, 316, 244, "plumb_bob", (-0.22, 0.06, 0.001, -0.001, 0))
FISHEYE = Lens(640, 480, 250, 250, 323, 238, "equidistant", (-0.03, 0.004, 0, 0))


def calibrate(tmp_path, photos, *flags):
    for number, image in enumerate(photos):
        cv2.imwrite(str(tmp_path / f"{number}.png"), image)
    return main(["calibrate", "lens", str(tmp_path), "--out", str(tmp_path / "lens.yaml"), *flags])


def crumpled(image):
    x, y = np.meshgrid(np.arange(640, dtype=np.float32), np.arange(480, dtype=np.float32))
    return cv2.remap(image, x + 2.5 * np.sin(y / 20), y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def worst_error_deg(found, true):
    """Between the directions that the two give to pixels, as seen from the middle one."""
    pixels = np.array([(320, 240), (80, 60), (560, 60), (80, 420), (560, 420), (600, 240), (320, 30)])
    angles = [np.arccos(lens.rays(pixels[1:]) @ lens.rays(pixels[0])) for lens in (found, true)]
    return np.degrees(abs(angles[0] - angles[1]).max())


@pytest.mark.parametrize(("lens", "distance", "flags"), [(PINHOLE, 20, []), (FISHEYE, 10, ["--fisheye"])])
def test_a_known_lens_is_found(tmp_path, lens, distance, flags):
    assert calibrate(tmp_path, all_over(lens, distance), *flags) == 0
    found = load_lens(tmp_path / "lens.yaml")
    assert found.model == lens.model and found.fx == pytest.approx(lens.fx, rel=0.01)
    assert worst_error_deg(found, lens) < 0.4


def test_a_video_will_do(tmp_path, capsys):
    with video_writer(tmp_path / "board.mp4", 8) as write:
        for image in all_over(PINHOLE, 20):
            for _ in range(4):
                write(image)
    assert main(["calibrate", "lens", str(tmp_path / "board.mp4"), "--out", str(tmp_path / "a.yaml")]) == 0
    assert "Used 9 views" in capsys.readouterr().out
    assert load_lens(tmp_path / "a.yaml").fx == pytest.approx(PINHOLE.fx, rel=0.02)


def test_real_photos_give_the_laboratorys_focal_length(shared_data, tmp_path, capsys):
    words = [shared_data / "chessboard", "--board", "4x7", "--out", tmp_path / "lens.yaml"]
    assert main(["calibrate", "lens", *map(str, words)]) == 0
    assert load_lens(tmp_path / "lens.yaml").fx == pytest.approx(1681, rel=0.02)
    assert "bottom left, bottom, bottom right" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("photos", "flags", "cause"),
    [
        (lambda: all_over(PINHOLE, 20)[:3], [], "only 3 different views"),
        (lambda: all_over(PINHOLE, 20)[:1] * 6, [], "only 1 different"),
        (lambda: all_over(PINHOLE, 20)[:2], ["--board", "10x7"], "No board of 10x7"),
        (
            lambda: [photo(PINHOLE, (x, 0.5), 20, (0, 0)) for x in (0.42, 0.46, 0.5, 0.54, 0.58)],
            [],
            "[Tt]ilt",
        ),
        (lambda: list(map(crumpled, all_over(PINHOLE, 20))), [], "miss the best lens"),
        (lambda: [all_over(PINHOLE, 20)[0], np.zeros((240, 320, 3), np.uint8)], [], "1.png is 320x240"),
    ],
)
def test_a_poor_result_is_refused_and_the_old_file_kept(tmp_path, capsys, photos, flags, cause):
    (tmp_path / "lens.yaml").write_text("old")
    assert calibrate(tmp_path, photos(), *flags) == 2
    assert re.search(cause, capsys.readouterr().err)
    assert (tmp_path / "lens.yaml").read_text() == "old" and not list(tmp_path.glob(".draft*"))


def test_the_printed_board_is_the_one_that_is_looked_for(tmp_path):
    for name in ("board.png", "board.pdf"):
        assert main(["calibrate", "board", "--board", "5x8", "--out", str(tmp_path / name)]) == 0
    assert Board(8, 5).find(cv2.imread(str(tmp_path / "board.png"))).shape == (40, 2)
    assert (tmp_path / "board.pdf").read_bytes().startswith(b"%PDF")


@given(st.integers(3, 30), st.integers(3, 30), st.sampled_from(["x", "X", " x ", "×"]))
def test_a_board_is_the_same_either_way_round(first, second, sign):
    assert Board.parse(f"{first}{sign}{second}") == Board(max(first, second), min(first, second))


@pytest.mark.parametrize("text", ["", "9", "2x6", "9x6x1", "99x6", "nine by six"])
def test_other_boards_are_refused(text):
    with pytest.raises(InputError, match="inner corners"):
        Board.parse(text)
