import importlib.util

import pytest

HAS_ROS = importlib.util.find_spec("rclpy") and importlib.util.find_spec("facetrack_ros.msg")
NEED_NO_ROS = ("test_clock_alignment.py", "test_synchronizer.py", "test_graph.py")


def pytest_ignore_collect(collection_path):
    if not HAS_ROS and collection_path.name.startswith("test_") and collection_path.name not in NEED_NO_ROS:
        return True
    return None


@pytest.fixture
def rig(tmp_path):
    from rig import Rig

    with Rig(tmp_path) as rig:
        yield rig


@pytest.fixture(scope="session")
def stroll():
    """Two people walking for six seconds, seen by three small cameras at 30 frames/s."""
    from facetrack_ros.simulation import Actor, Scene

    actors = [
        Actor("a", look=1, at=(1.4, 1.2)).walk((3.6, 1.3), (3.7, 2.2), (2.0, 1.3), speed_m_s=0.8),
        Actor("b", look=2, at=(3.5, 3.0)).walk((1.4, 2.9), (1.3, 2.0), (2.8, 3.0), speed_m_s=0.8),
    ]
    return Scene(actors, camera_count=3, image_size=(320, 240), rate_hz=30, duration_s=6, noise=1.5)


@pytest.fixture(scope="session")
def stroll_frames(stroll):
    return list(stroll.frames())


@pytest.fixture(scope="session")
def stroll_room(stroll, tmp_path_factory):
    """The same at 10 frames/s, as files."""
    import dataclasses

    from facetrack_ros.simulation.saving import save_scene

    return save_scene(dataclasses.replace(stroll, rate_hz=10), tmp_path_factory.mktemp("stroll"))


@pytest.fixture(scope="session")
def faller(tmp_path_factory):
    """Someone who walks and falls: the scene, its room as files, and its instants."""
    from facetrack_ros.geometry.room_file import load_room
    from facetrack_ros.simulation import Actor, Scene
    from facetrack_ros.simulation.saving import save_scene

    actor = Actor("", look=1, at=(1.2, 2.0)).walk((2.2, 2.0)).wait(0.5).fall().wait(3)
    scene = Scene([actor], camera_count=3, image_size=(320, 240), rate_hz=10, noise=1.5)
    instants = list(scene.frames())
    return scene, load_room(save_scene(scene, tmp_path_factory.mktemp("faller"), instants)), instants
