"""The package as a user without ROS installs it, and the files that describe it."""

import os
import runpy
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from xml.etree import ElementTree

import pytest

import facetrack_ros
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.parameter_file import Settings, load_settings
from facetrack_ros.simulation import Actor, Scene
from facetrack_ros.simulation.saving import save_scene

CHECKOUT = Path(__file__).resolve().parents[2]
ROS_MODULES = ("rclpy", "sensor_msgs", "geometry_msgs", "std_msgs", "builtin_interfaces")


def test_the_package_and_its_manifest_have_one_version():
    assert ElementTree.parse(CHECKOUT / "package.xml").findtext("version") == facetrack_ros.__version__


def test_the_parameter_table_and_file_are_current():
    for path, text in runpy.run_path(str(CHECKOUT / "scripts/describe_settings.py"))["generated"]().items():
        assert path.read_text(encoding="utf-8") == text, "Run ./run exec python scripts/describe_settings.py"
    assert load_settings(CHECKOUT / "config/params.yaml") == Settings()


@pytest.mark.parametrize(("name", "moving"), [("room", 0), ("robot_alone", 1), ("robot_in_room", 1)])
def test_the_example_rooms_load(name, moving):
    assert sum(entry.moving for entry in load_room(CHECKOUT / f"config/{name}.yaml").cameras) == moving


@pytest.mark.slow
def test_a_wheel_installed_elsewhere_tracks_without_ros(tmp_path):
    pytest.importorskip("wheel")
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(
        CHECKOUT / "facetrack_ros", source / "facetrack_ros", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("setup.py", "pyproject.toml", "package.xml", "LICENSE"):
        shutil.copy(CHECKOUT / name, source)
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "--quiet", "--no-compile", "--target", site, source], check=True)
    wanted = {file.relative_to(source) for file in (source / "facetrack_ros").rglob("*") if file.is_file()}
    assert {file for file in wanted if not (site / file).exists()} == set()

    for module in ROS_MODULES:
        (site / f"{module}.py").write_text("raise ImportError('there is no ROS here')")
    environment = os.environ | {"PYTHONPATH": f"{site}:{sysconfig.get_paths()['purelib']}"}
    actor = Actor("", look=1, at=(1.5, 2)).walk((3, 2))
    room = save_scene(Scene([actor], camera_count=3, image_size=(320, 240)), tmp_path / "room")

    def facetrack(*words):
        command = [sys.executable, site / "bin/facetrack", *words]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    assert facetrack("track", room, "--out", "out").returncode == 0
    assert len((tmp_path / "out/targets.csv").read_text().splitlines()) > 5
    live = facetrack("room", room)
    assert live.returncode == 2 and "needs ROS 2" in live.stderr
