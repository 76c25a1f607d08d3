"""The followers' settings as parameters."""

import pytest

from facetrack_ros.cli.main import main
from facetrack_ros.detection.settings import DetectorSettings
from facetrack_ros.following import multicue
from facetrack_ros.parameter_file import load_settings
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.rendering.video_file import video_writer
from facetrack_ros.simulation import Actor, Scene


def test_a_changed_setting_counts_over_the_preset(tmp_path):
    (path := tmp_path / "p.yaml").write_text(
        "detector: {follower: multicue, follower_preset: paper, multicue_cues: colour}\n/**: {particles: 50}"
    )
    assert load_settings(path).detector.follower_settings == multicue.PAPER.updated({"cues": "colour"})


@pytest.mark.parametrize(
    ("changes", "cameras", "named"),
    [
        ({"follower": "bapf"}, 4, "'follower'"),
        ({"follower": "bapf", "memory_rounds": 2}, 1, "'memory_rounds'"),
        ({"follower_preset": "paper"}, 1, "'follower_preset'"),
        ({"follower": "bapf", "bapf_particles": 50}, 1, None),
        ({}, 4, None),
    ],
)
def test_a_setting_with_no_effect_says_so(caplog, changes, cameras, named):
    settings = load_settings(None)
    Pipeline(Scene(camera_count=cameras).room, type(settings)(detector=DetectorSettings(**changes)))
    assert (f"{named} has no effect" in caplog.text) if named else ("no effect" not in caplog.text)


def test_follow_takes_its_follower_and_settings_from_a_file(tmp_path):
    scene = Scene([Actor("a", 1, (1.2, 1.0)).walk((1.5, 1.0))], camera_count=1, image_size=(160, 120))
    with video_writer(tmp_path / "v.mp4", 10) as write:
        for (frame,) in scene.frames():
            write(frame.image)

    def boxes(text, *more):
        (tmp_path / "p.yaml").write_text(f"detector: {{{text}}}")
        words = ["follow", tmp_path / "v.mp4", "--box", "60,30,30,30", "--out", tmp_path / "o.csv"]
        assert main([*map(str, words), "--params", str(tmp_path / "p.yaml"), *more]) == 0
        return (tmp_path / "o.csv").read_text()

    assert boxes("follower: multicue") == boxes("", "--method", "multicue")
    assert boxes("follower: multicue") != boxes("follower: multicue, follower_preset: paper")
