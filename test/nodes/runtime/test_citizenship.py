"""What a robot expects of any node: parameters, lifecycle, names, simulated time, and RViz."""

import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSCompatibility, QoSProfile, ReliabilityPolicy, qos_check_compatible
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Image
from visualization_msgs.msg import Marker, MarkerArray

from facetrack_ros import msg
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.parameter_file import Settings

from drivers import Pacing, drive, play, stamp
from rig import ERROR, OK, Rig, seconds, wait_until

NODES = ("camera", "foreground", "detector", "voxel", "tracker", "visualizer", "navigation")
RVIZ = yaml.safe_load((Path(__file__).parents[3] / "config/room.rviz").read_text())
DISPLAY_TYPES = {"MarkerArray": "visualization_msgs/msg/MarkerArray", "Image": "sensor_msgs/msg/Image"}


@pytest.fixture(scope="module")
def live(tmp_path_factory, stroll, stroll_room, stroll_frames):
    with Rig(tmp_path_factory.mktemp("live")) as rig:
        drivers, content = drive(rig, load_room(stroll_room), stroll.cameras)
        content |= {
            "exits": [{"min": [0, 1], "max": [0.5, 2]}],
            "rest_zones": [{"min": [4, 0], "max": [5, 1]}],
        }
        params = rig.folder / "params.yaml"
        params.write_text(
            "/**/foreground:\n  ros__parameters:\n    threshold_sigmas: 4\n    absorb_after_s: []\n"
        )
        rig.room(content, "--params", params, "--ros-args", "-p", "margin_m:=0")
        rig.await_graph()
        rig.pacing = Pacing(rig, list(drivers.values()), stroll_frames, every=6, period_s=0.2)
        rig.heard = rig.targets()
        yield rig
        assert rig.graph.interrupt() == 0
        assert "Restarting" not in rig.graph.output


def await_people(rig, count=2):
    start = len(rig.heard)
    wait_until(lambda: any(len(each.targets) == count for each in rig.heard[start + 2 :]), f"{count} people")


def set_parameter(rig, node, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return rig.call(f"/facetrack/{node}/set_parameters", SetParameters, parameters=parameters).results[0]


def get_real(rig, node, name):
    value = rig.call(f"/facetrack/{node}/get_parameters", GetParameters, names=[name]).values[0]
    assert value.type == Parameter.Type.DOUBLE.value
    return value.double_value


def transit(rig, node, *names):
    for name in names:
        reply = rig.call(f"/facetrack/{node}/change_state", ChangeState, transition=Transition(label=name))
        assert reply.success, (node, name)


def test_every_node_starts_by_itself_and_says_that_it_works(live):
    for node in NODES:
        assert live.call(f"/facetrack/{node}/get_state", GetState).current_state.label == "active"
        live.status(node, level=OK)


def test_nothing_is_drawn_while_nobody_subscribes(live):
    await_people(live)
    assert live.node.count_subscribers("/facetrack/_views") == 0


def test_parameters_have_descriptions_and_ranges(live):
    for stage in ("foreground", "voxel", "detector", "tracker"):
        settings = getattr(Settings(), stage).describe()
        names = [setting.name for setting in settings]
        reply = live.call(f"/facetrack/{stage}/describe_parameters", DescribeParameters, names=names)
        for setting, descriptor in zip(settings, reply.descriptors, strict=True):
            assert (descriptor.description, descriptor.read_only) == (setting.meaning, not setting.live)
            if setting.high is not None:
                assert [*descriptor.integer_range, *descriptor.floating_point_range][
                    0
                ].to_value == setting.high


def test_a_whole_number_is_accepted_for_a_real_one_and_a_wrong_value_is_refused(live):
    assert get_real(live, "foreground", "threshold_sigmas") == 4.0
    assert get_real(live, "voxel", "margin_m") == 0.0
    assert set_parameter(live, "foreground", "absorb_after_s", 9).successful
    assert get_real(live, "foreground", "absorb_after_s") == 9.0
    for name, value in (("absorb_after_s", -1.0), ("absorb_after_s", float("nan")), ("mask_side_px", 100)):
        assert not set_parameter(live, "foreground", name, value).successful
    assert get_real(live, "foreground", "absorb_after_s") == 9.0


def test_a_live_parameter_takes_effect_while_running(live):
    occupancies = live.listen("/facetrack/occupancy", msg.Occupancy)

    def coloured():
        return occupancies and any(any(blob.colours[3::4]) for blob in occupancies[-1].blobs)

    wait_until(coloured, "bodies in colour")
    assert set_parameter(live, "foreground", "smallest_region_px", 10000).successful
    wait_until(lambda: not coloured(), "no foreground but the shaded")
    assert set_parameter(
        live, "foreground", "smallest_region_px", Settings().foreground.smallest_region_px
    ).successful
    wait_until(coloured, "bodies again")


def test_the_rviz_config_has_stock_displays_whose_topics_and_qos_match_the_graph(live):
    displays = RVIZ["Visualization Manager"]["Displays"]
    assert all(display["Class"].startswith("rviz_default_plugins/") for display in displays)
    assert RVIZ["Visualization Manager"]["Global Options"]["Fixed Frame"] == "room"
    listening = {
        display["Class"].split("/")[1]: display["Topic"] for display in displays if "Topic" in display
    }
    assert set(listening) == set(DISPLAY_TYPES)
    for display, topic in listening.items():
        (publisher,) = live.node.get_publishers_info_by_topic(topic["Value"])
        wanted = QoSProfile(
            depth=topic["Depth"],
            reliability=ReliabilityPolicy[topic["Reliability Policy"].upper().replace(" ", "_")],
            durability=DurabilityPolicy[topic["Durability Policy"].upper().replace(" ", "_")],
        )
        assert publisher.topic_type == DISPLAY_TYPES[display]
        assert qos_check_compatible(publisher.qos_profile, wanted)[0] != QoSCompatibility.ERROR


def test_rviz_gets_the_room_the_people_and_the_pictures_and_stale_markers_vanish(live):
    arrays, pictures = (
        live.listen("/facetrack/markers", MarkerArray),
        live.listen("/facetrack/annotated", Image, 1),
    )
    still = {"room", "exits", "rest_zones"}
    everything = still | {
        "cameras",
        "camera_names",
        "voxels",
        "particles",
        "heads",
        "facing",
        "skeletons",
        "labels",
        "trails",
    }

    def on_screen():
        screen = {}
        for marker in (marker for array in list(arrays) for marker in array.markers):
            assert marker.header.frame_id == "room"
            assert marker.action == Marker.DELETE or marker.lifetime.sec > 0
            screen[marker.ns, marker.id] = marker.action == Marker.ADD
        return {group for (group, _), shown in screen.items() if shown}

    def lit_tiles():
        picture = pictures[-1]
        tiles = np.reshape(picture.data, (2, picture.height // 2, 2, picture.width // 2, 3))
        return (tiles.mean(axis=(1, 3, 4)) > 20).sum()

    wait_until(lambda: on_screen() == everything, on_screen)
    wait_until(lambda: pictures and lit_tiles() == 3, "three cameras' pictures")
    live.pacing.faults = dict.fromkeys(range(3))
    wait_until(lambda: on_screen() == still and lit_tiles() == 0, on_screen)
    live.pacing.faults = {}
    for subscription in list(live.node.subscriptions):
        if subscription.msg_type in (Image, MarkerArray):
            live.node.destroy_subscription(subscription)
    wait_until(lambda: live.node.count_subscribers("/facetrack/_views") == 0, "the drawing to stop")


def test_nodes_go_through_the_lifecycle_and_back_to_work(live):
    await_people(live)
    transit(live, "tracker", "deactivate")
    live.status("tracker", "not active", level=ERROR)
    count = len(live.heard)
    time.sleep(0.5)
    assert len(live.heard) == count
    transit(live, "tracker", "activate")
    await_people(live)
    for node in NODES:
        transit(live, node, "deactivate", "cleanup", "configure", "activate")
    await_people(live)


def test_a_namespace_a_remapping_and_simulated_time_work(rig, stroll, stroll_room, stroll_frames):
    drivers, content = drive(rig, load_room(stroll_room), stroll.cameras)
    name = stroll.cameras[0].name
    content["cameras"][name]["topic"] = "image_raw"
    rules = ["__ns:=/flat/kitchen", "targets:=/people", f"image_raw:={drivers[name].topic}"]
    rig.room(
        content, "--ros-args", "-p", "use_sim_time:=true", *(word for rule in rules for word in ("-r", rule))
    )
    targets, clock = rig.listen("/people", msg.TargetArray), rig.node.create_publisher(Clock, "/clock", 1)
    rig.await_graph("/flat/kitchen")
    ticker = SimpleNamespace(send=lambda now, _: clock.publish(Clock(clock=stamp(now))))
    sends = [
        (frame.time, drivers[frame.camera.name], frame.image)
        for frames in stroll_frames[:100:4]
        for frame in frames
    ]
    play(
        sorted([(time, ticker, None) for time in stroll.times[:100:2]] + sends, key=lambda send: send[0]),
        start_s=50,
    )

    status = rig.statuses[f"/flat/kitchen/camera: {name}"]
    assert abs(float({each.key: each.value for each in status.values}["latency_s"])) < 1
    assert any(len(each.targets) == 2 for each in targets)
    assert 50 <= seconds(targets[-1].header.stamp) < 56
    assert not [topic for topic, _ in rig.node.get_topic_names_and_types() if topic.startswith("/facetrack")]


@pytest.mark.parametrize("how", ["file", "command line"])
def test_a_misspelt_key_is_refused_with_the_nearest_right_one(rig, stroll_room, how):
    params = rig.folder / "params.yaml"
    params.write_text("/**/voxel:\n  ros__parameters:\n    disent: 0.2\n")
    arguments = ("--params", params) if how == "file" else ("--ros-args", "-p", "disent:=0.2")
    graph = rig.room(stroll_room, *arguments)
    assert graph.finish() == 2
    assert "Did you mean 'dissent'?" in graph.output
    assert not graph.left_orphans()
