import importlib.util
import json
import os
import subprocess
import sys

import pytest

from facetrack_ros.networks.weights import MODELS
from facetrack_ros.recordings.results import read_results

WITHOUT_ROS = (
    "import sys; sys.modules['rclpy'] = None; from facetrack_ros.cli.main import main; sys.exit(main())"
)


@pytest.mark.slow
def test_without_ros_the_demo_says_so_names_two_people_and_catches_the_fall(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_ROS, "demo", "--out", tmp_path], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "without ROS" in done.stderr and "MOTA" in done.stdout and (tmp_path / "tracking.mp4").exists()
    scores = json.loads((tmp_path / "scores.json").read_text())
    assert scores["mota"] > 0.9 and scores["posture"] > 0.9
    assert (scores["falls_caught"], scores["false_alarms"]) == (1, 0)
    assert scores["named"] > 0.7 and scores["misnamed"] == 0
    assert {row.identity for row in read_results(tmp_path).targets} == {"", "Resident", "Carer", "unknown"}


@pytest.mark.slow
@pytest.mark.skipif(not importlib.util.find_spec("rclpy"), reason="needs ROS")
def test_without_models_the_graph_names_two_people_catches_the_fall_and_tells_the_loss_once(tmp_path):
    offline = {"XDG_CACHE_HOME": str(tmp_path), "FACETRACK_DOWNLOAD": "never", "FACETRACK_MODELS": ""}
    apart = {"ROS_DOMAIN_ID": "1", "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}  # from the nodes' tests
    command = [sys.executable, "-m", "facetrack_ros", "demo", "--out", tmp_path]
    done = subprocess.run(command, env=os.environ | offline | apart, capture_output=True, text=True)
    assert done.returncode == 0 and "through the ROS 2 graph" in done.stderr, done.stderr
    said = done.stdout + done.stderr
    assert said.count("FACETRACK_MODELS") == 1
    assert all(said.count(model.filename) == said.count(model.without) == 1 for model in MODELS.values())
    scores = json.loads((tmp_path / "scores.json").read_text())
    assert scores["mota"] > 0.9 and (scores["falls_caught"], scores["false_alarms"]) == (1, 0)
    assert {"Resident", "Carer"} <= {row.identity for row in read_results(tmp_path).targets}
    assert scores["misnamed"] == 0
