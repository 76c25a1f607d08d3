import json
import subprocess
import sys

import pytest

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
