import pytest

from facetrack_ros.common.errors import InputError
from facetrack_ros.nodes.runtime.graph import Graph, Options

ROOM = """
bounds: {min: [0, 0, 0], max: [4, 4, 2.2]}
cameras:
  wall: {topic: /wall/image_raw}
  head: {topic: /head/image_raw, moving: true, host: robot}
"""


@pytest.fixture
def describe(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "room.yaml").write_text(ROOM)
    return lambda **options: Graph.describe(Options(str(tmp_path / "room.yaml"), **options))


def layout(graph):
    return {process: graph.nodes(process, graph.options.load_room()) for process in graph.processes()}


def test_the_main_machine_fuses_and_a_host_runs_only_what_its_cameras_need(describe):
    assert layout(describe()) == {
        "cameras": ["foreground", "detector", "camera"],
        "fusion": ["voxel", "visualizer", "navigation", "tracker"],
        "alarm": ["alarm"],
    }
    assert layout(describe(host="robot", gallery="g")) == {"cameras": ["detector", "camera"]}
    assert "recognition" in layout(describe(gallery="g"))["fusion"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"host": "robto"}, "Did you mean 'robot'"),
        ({"host": "robot", "record": "bag"}, "main machine"),
        ({"results_only": True}, "needs a folder"),
        ({"bag": "nowhere"}, "no such bag"),
        ({"params": "nowhere.yaml"}, "nowhere.yaml"),
    ],
)
def test_a_mistake_is_refused_before_anything_starts(describe, options, words):
    with pytest.raises(InputError, match=words):
        describe(**options)


def test_use_sim_time_in_the_parameter_file_reaches_the_processes(describe, tmp_path):
    (tmp_path / "params.yaml").write_text("/**:\n  ros__parameters:\n    use_sim_time: true\n")
    assert Graph.resume(describe(params=str(tmp_path / "params.yaml")).folder).options.use_sim_time


def test_a_process_is_restarted_unless_the_input_has_ended_or_the_user_erred(describe):
    graph = describe()
    assert [graph.after_exit(status) for status in (-9, 1, 0, 2)] == ["restart"] * 3 + ["fail"]
    graph.remember("finished", True)
    assert graph.after_exit(0) == "finish"
