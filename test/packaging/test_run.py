"""./run from a checkout in an awkward place. The environment that runs these tests is reused."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
NEEDED = ("facetrack_ros", "msg", "srv", "scripts", "requirements", "config", "launch", "examples")
PROBE = (
    "import os, facetrack_ros.common.errors as errors, facetrack_ros.msg, tf2_msgs.msg; "
    "print(os.getcwd(), os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'], errors.EDITED)"
)

pytestmark = pytest.mark.skipif("FACETRACK_PYTHON" not in os.environ, reason="not started by ./run")


def test_run_works_twice_at_once_in_a_path_with_a_space_and_sees_edits(tmp_path):
    copy = tmp_path / "my rôbot's code"
    for name in NEEDED:
        shutil.copytree(CHECKOUT / name, copy / name)  # with the compiled loops, to save the wait
    for name in ("run", "package.xml", "CMakeLists.txt"):
        shutil.copy(CHECKOUT / name, copy)
    environment = {
        name: value for name, value in os.environ.items() if name != "ROS_AUTOMATIC_DISCOVERY_RANGE"
    }

    def start(*words):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([copy / "run", *words], cwd=tmp_path, env=environment, **pipes)

    for process in [start("--version"), start("--version")]:
        assert process.communicate()[0].startswith("facetrack ")
    with open(copy / "facetrack_ros/common/errors.py", "a") as file:
        file.write("EDITED = 'edited'\n")
    assert start("exec", "python3", "-c", PROBE).communicate() == (f"{tmp_path} LOCALHOST edited\n", "")
    find = 'find "${AMENT_PREFIX_PATH%%:*}/share/facetrack_ros" -name room.launch.py'  # as `ros2 launch` does
    assert start("exec", "sh", "-c", find).communicate()[0].strip().endswith("launch/room.launch.py")
    mistake = start("trakc")
    assert "Did you mean 'track'?" in mistake.communicate()[1] and mistake.returncode == 2


@pytest.mark.slow
@pytest.mark.skipif(
    "FACETRACK_PYTHON" not in os.environ or not shutil.which("colcon"), reason="needs ./run's colcon"
)
def test_a_users_own_message_package_builds(tmp_path):
    package = tmp_path / "src/mine"
    (package / "msg").mkdir(parents=True)
    (package / "msg/Note.msg").write_text("string text\n")
    (package / "package.xml").write_text(
        '<package format="3"><name>mine</name><version>0.0.0</version><description>d</description>'
        '<maintainer email="a@example.org">a</maintainer><license>MIT</license>'
        "<member_of_group>rosidl_interface_packages</member_of_group>"
        "<export><build_type>ament_cmake</build_type></export></package>"
    )
    (package / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.8)\nproject(mine)\nfind_package(ament_cmake REQUIRED)\n"
        "find_package(rosidl_default_generators REQUIRED)\n"
        "rosidl_generate_interfaces(mine msg/Note.msg)\nament_package()\n"
    )
    build = subprocess.run(["colcon", "build"], cwd=tmp_path, capture_output=True, text=True)
    assert build.returncode == 0, build.stdout + build.stderr
    assert list(tmp_path.glob("install/mine/**/_note.py"))


def test_facetrack_python_chooses_the_interpreter():
    environment = {name: value for name, value in os.environ.items() if name != "FACETRACK_SOURCED_ROS"}
    if "FACETRACK_SOURCED_ROS" in os.environ:  # as it was before ./run
        environment["AMENT_PREFIX_PATH"] = os.environ["FACETRACK_SOURCED_ROS"]
    environment.setdefault("FACETRACK_PYTHON", os.path.realpath(sys.executable))
    command = [CHECKOUT / "run", "exec", "python3", "-c", "import sys; print(sys.version)"]
    assert subprocess.check_output(command, env=environment, text=True).strip() == sys.version
    environment["FACETRACK_PYTHON"] = "python2.99"
    refusal = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert refusal.returncode == 2 and "there is no python2.99" in refusal.stderr
