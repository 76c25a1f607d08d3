"""Shared memory that a killed process has spoilt does not leave a room blind."""

import os
import time
from types import SimpleNamespace

import pytest
import rclpy
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import get_rmw_implementation_identifier

from facetrack_ros.nodes.camera.udp_probe import LISTEN_S, UdpProbe
from facetrack_ros.nodes.runtime.transport import OWN_SET_UP, over_udp

from drivers import Driver, Pacing, drive
from rig import children, shared_memory, wait_until

pytestmark = pytest.mark.skipif(
    "fastrtps" not in get_rmw_implementation_identifier(), reason="needs Fast DDS"
)


@pytest.fixture(autouse=True)
def dds_as_it_comes(monkeypatch):
    for name in OWN_SET_UP:
        monkeypatch.delenv(name, raising=False)


def ports(graph):
    held = {name: shared_memory(pid, r"port\d+") for name, pid in children(graph.process.pid).items()}
    return {name: files for name, files in held.items() if files}


def newcomer(rig):
    """A participant that has not written to any port yet."""
    context, domain = rclpy.Context(), rig.node.context.get_domain_id()
    rclpy.init(args=[], context=context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
    rig.callback(context.shutdown)
    node = rclpy.create_node("newcomer", context=context, start_parameter_services=False)
    rig.callback(node.destroy_node)
    return SimpleNamespace(node=node)


def test_cameras_that_a_driver_cannot_reach_through_shared_memory_go_on_over_udp(rig, faller):
    scene, room, instants = faller
    targets, graph = rig.targets(), rig.room(drive(rig, room, scene.cameras)[1])
    rig.await_graph()
    rig.status("alarm", "Working")
    assert set(ports(graph)) == {"cameras"}

    # As after a kill, the sender now writes to a port of that name which nobody reads.
    for lock in ports(graph)["cameras"]:
        os.unlink(str(lock).removesuffix("_el"))
    fusion, drivers = children(graph.process.pid)["fusion"], drive(newcomer(rig), room, scene.cameras)[0]
    Pacing(rig, list(drivers.values()), instants[:9], every=1)

    wait_until(lambda: any(each.targets for each in targets), "the person")
    assert graph.output.count("The cameras start again on UDP") == 1
    assert not ports(graph) and children(graph.process.pid)["fusion"] == fusion


def test_a_driver_that_sends_nothing_or_comes_back_by_itself_is_not_taken_for_that(rig, faller, monkeypatch):
    scene, _, instants = faller
    monkeypatch.setenv("ROS_DOMAIN_ID", rig.environment["ROS_DOMAIN_ID"])
    mute, back = (Driver(rig, each.name, each.lens) for each in scene.cameras[:2])
    Pacing(rig, [back], [frames[1:2] for frames in instants[:9]])
    probes = {name: UdpProbe() for name in ("mute", "came back", "unheard")}
    for probe in probes.values():
        rig.callback(probe.close)
    probes["came back"].hears_any([mute.topic, back.topic])
    silent = {"mute": [mute.topic], "came back": [mute.topic], "unheard": [mute.topic, back.topic]}
    hearing, deadline = set(), time.monotonic() + LISTEN_S + 3
    while time.monotonic() < deadline:
        hearing |= {name for name, probe in probes.items() if probe.hears_any(silent[name])}
        time.sleep(0.2)
    assert hearing == {"unheard"}


@pytest.mark.parametrize("name", OWN_SET_UP)
def test_a_dds_that_is_set_up_already_is_left_alone(monkeypatch, name):
    (profile,) = over_udp().values()
    assert os.path.isfile(profile)
    monkeypatch.setenv(name, "the robot's own")
    assert over_udp() == {}
