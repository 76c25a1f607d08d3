import shutil

import pytest

from facetrack_ros.cli.main import main
from facetrack_ros.simulation import Actor, Scene
from facetrack_ros.simulation.saving import save_scene


@pytest.fixture(scope="session")
def short_scene(tmp_path_factory):
    folder = tmp_path_factory.mktemp("short")
    save_scene(Scene([Actor("a", 1, (1.5, 1.5)).walk((3.5, 2.5))], image_size=(320, 240)), folder)
    return folder


@pytest.fixture
def recording(short_scene, tmp_path):
    """A copy that a test may spoil."""
    return shutil.copytree(short_scene, tmp_path / "salle à manger")


@pytest.fixture
def facetrack(capsys):
    """Run a command, and return its status, stdout and stderr."""

    def facetrack(*words):
        return main([str(word) for word in words]), *capsys.readouterr()

    return facetrack
