import re
from pathlib import Path

import pytest
import yaml

from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.parameter_file import load_settings

DOCS = Path(__file__).resolve().parents[2] / "docs"


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def test_the_pose_recipe_gives_the_pose_in_the_example_room(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("cam0.yaml").write_text(blocks("files.md", "yaml")[0])
    Path("room.yaml").write_text(blocks("setup.md", "yaml")[0])
    exec(blocks("setup.md", "python")[0], {})
    found, expected = yaml.safe_load(capsys.readouterr().out)["pose"], load_room("room.yaml").cameras[0].pose
    assert found["translation"] == pytest.approx(expected.translation, abs=0.02)
    assert Pose.of(**found).matrix == pytest.approx(expected.matrix, abs=0.01)


def test_the_example_parameter_file_loads(tmp_path):
    (tmp_path / "params.yaml").write_text(blocks("files.md", "yaml")[1])
    settings = load_settings(tmp_path / "params.yaml")
    assert (settings.voxel.voxel_m, settings.tracker.lost_after_s) == (0.08, 20)
