"""What `ros2 param` and a lifecycle manager ask of every node, on a main machine and on a host."""

from pathlib import Path

import pytest
import yaml
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import GetParameters, ListParameters, SetParameters, SetParametersAtomically
from rclpy.parameter import Parameter, parameter_dict_from_yaml_file, parameter_value_to_python

from facetrack_ros.parameter_file import STAGES, Settings, settings_by_host
from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recordings.topics import ros_name
from facetrack_ros.simulation import Actor
from facetrack_ros.simulation.portraits import portrait

from browser import free_port
from rig import Rig

EVERY_DEFAULT = Path(__file__).parents[3] / "config/params.yaml"
HOST = "ceiling-pi"
HOSTED = {kind: f"{kind}_{ros_name(HOST)}" for kind in ("camera", "foreground", "detector")}
NODES = (*HOSTED.values(), "camera", *STAGES, "visualizer", "recorder", "watch")
ROOM = {
    "bounds": {"min": [0, 0, 0], "max": [4, 4, 2.2]},
    "cameras": {"wall": {"topic": "/wall/image_raw"}, "top": {"topic": "/top/image_raw", "host": HOST}},
}
POSSIBLE = {
    "active": {4: "deactivate", 7: "shutdown"},
    "inactive": {2: "cleanup", 3: "activate", 6: "shutdown"},
    "unconfigured": {1: "configure", 5: "shutdown"},
    "finalized": {},
}


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    with Rig(tmp_path_factory.mktemp("idle")) as rig:
        gallery = Gallery(rig.folder / "gallery")
        gallery.add(Enroller().from_images("Ann", [portrait(Actor("", look=100, at=(0, 0)).look, 0, 10)]))
        params = rig.folder / "params.yaml"
        params.write_text(f"/facetrack/{HOSTED['detector']}: {{ros__parameters: {{min_score: 0.4}}}}")
        room = rig.room_file(ROOM)
        extras = ("--gallery", gallery.path, "--record", rig.folder / "bag", "--watch", free_port())
        runs = [
            rig.room(room, "--params", params, *extras),
            rig.room(room, "--params", params, "--host", HOST, "--ros-args", "-p", "method:=manifold"),
        ]
        for node in NODES:
            rig.status(node)
        yield rig
        for run in runs:
            assert run.interrupt() == 0
            assert "Restarting" not in run.output and "are not used" not in run.output


def values(rig, node):
    names = rig.call(f"/facetrack/{node}/list_parameters", ListParameters).result.names
    reply = rig.call(f"/facetrack/{node}/get_parameters", GetParameters, names=names)
    return dict(zip(names, map(parameter_value_to_python, reply.values), strict=True))


def dump(rig, nodes, **changes):
    content = {f"/facetrack/{node}": {"ros__parameters": values(rig, node) | changes} for node in nodes}
    (rig.folder / "dump.yaml").write_text(yaml.safe_dump(content))
    return rig.folder / "dump.yaml"


def refusals(rig, node, path):
    """Of the request that `ros2 param load` makes, by key."""
    parameters = parameter_dict_from_yaml_file(str(path), use_wildcard=True)
    reply = rig.call(f"/facetrack/{node}/set_parameters", SetParameters, parameters=list(parameters.values()))
    results = zip(parameters, reply.results, strict=True)
    return {name: result.reason for name, result in results if not result.successful}


def test_a_dump_of_every_node_is_a_parameter_file_that_keeps_the_hosts_apart(idle):
    assert settings_by_host(dump(idle, NODES)) == {
        "": Settings(),
        ros_name(HOST): Settings(detector=Settings().detector.updated({"min_score": 0.4})),
    }


def test_every_node_loads_its_own_dump(idle):
    for node in NODES:
        assert refusals(idle, node, dump(idle, [node])) == {}


def test_every_stage_loads_the_file_of_all_stages_and_keeps_its_own_method(idle):
    for node in STAGES:
        assert refusals(idle, node, EVERY_DEFAULT) == {}
    for method in ("yunet", "auto"):  # which of the two `ros2 param load` sends is left to chance
        for node in ("detector", "recognition"):
            assert refusals(idle, node, dump(idle, [node], method=method)) == {}
    assert [values(idle, node)["method"] for node in ("detector", "recognition")] == ["yunet", "auto"]


def test_a_load_applies_what_it_can_and_names_each_change_that_it_cannot_make(idle):
    path = dump(idle, ["voxel"], dissent=0.1, voxel_m=0.1, margin_m=True, lost_after_s=3, disent=0.1)
    refused = refusals(idle, "voxel", path)
    assert set(refused) == {"voxel_m", "margin_m", "lost_after_s", "disent"}
    assert "read-only" in refused["voxel_m"] and "tracker node" in refused["lost_after_s"]
    assert (values(idle, "voxel")["dissent"], values(idle, "voxel")["voxel_m"]) == (0.1, 0.07)

    both = [Parameter("dissent", value=0.2), Parameter("voxel_m", value=0.1)]
    both = [each.to_parameter_msg() for each in both]
    reply = idle.call("/facetrack/voxel/set_parameters_atomically", SetParametersAtomically, parameters=both)
    assert not reply.result.successful and values(idle, "voxel")["dissent"] == 0.1
    assert refusals(idle, "voxel", EVERY_DEFAULT) == {}


def test_in_every_state_every_node_refuses_each_transition_that_does_not_apply(idle):
    """Last, as a node that is shut down stays so."""

    def change(node, **transition):
        service = f"/facetrack/{node}/change_state"
        return idle.call(service, ChangeState, transition=Transition(**transition)).success

    numbers = {*range(9), Transition.TRANSITION_ON_CONFIGURE_SUCCESS, 255}
    labels = {"configure", "cleanup", "activate", "deactivate", "shutdown", "transition_success", "nonsense"}
    for node in NODES:
        for (state, possible), onward in zip(POSSIBLE.items(), (4, 2, 5, None), strict=True):
            assert not any(change(node, id=number) for number in numbers - set(possible)), (node, state)
            assert not any(change(node, label=label) for label in labels - set(possible.values()))
            assert idle.call(f"/facetrack/{node}/get_state", GetState).current_state.label == state
            assert onward is None or change(node, id=onward), (node, state)
    assert "3 is refused, as this node is active. Possible now: deactivate, shutdown." in idle.graph.output
