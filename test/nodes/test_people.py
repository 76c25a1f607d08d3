"""Names, enrolment and a fall through the real graph, with the example node listening."""

import dataclasses
import itertools
import math
import os
import signal
import sys
import time
from pathlib import Path

import pytest
import yaml
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Float64MultiArray, String
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from facetrack_ros import msg, srv
from facetrack_ros.evaluation import evaluate, load_truth
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.nodes.messages.people import decode_targets
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recordings.results import Results
from facetrack_ros.recordings.room_frames import room_frames
from facetrack_ros.simulation import Actor, Scene
from facetrack_ros.simulation.portraits import portrait
from facetrack_ros.simulation.saving import save_scene

from drivers import Driver, Pacing, drive, link, play
from rig import FACETRACK, LATCHED, WARN, children, mota, wait_until

EXAMPLE = Path(__file__).parents[2] / "examples/watch_person.py"


def test_enrolling_and_forgetting_are_off_until_asked_for_and_need_no_restart(rig):
    actor = Actor("", look=188, at=(2.2, 1.8), heading_deg=-135).walk((1.5, 1.2), speed_m_s=0.5)
    actor.face((0, 0)).glance(20, 1).glance(-20, 1)
    scene = Scene([actor], camera_count=3, image_size=(960, 720), rate_hz=10, noise=1.5)
    room = load_room(save_scene(dataclasses.replace(scene, duration_s=0.1), rig.folder / "scene"))
    gallery = Gallery(rig.folder / "gallery")
    gallery.add(Enroller().from_images("Other", [portrait(Actor("", look=100, at=(0, 0)).look, 0, 10)]))
    drivers, content = drive(
        rig, room, scene.cameras, {each.name: {"encoding": "jpg"} for each in scene.cameras}
    )
    targets, identities = rig.targets(), rig.listen("/facetrack/identities", msg.IdentityPosterior)
    rig.room(content, "--gallery", gallery.path)
    rig.run(sys.executable, EXAMPLE, "--ros-args", "-p", "name:=Zoë", "-p", "head:=[0.0, 0.0, 1.2]")
    neck = rig.listen("/head_controller/commands", Float64MultiArray)
    rig.await_graph()
    Pacing(rig, list(drivers.values()), list(scene.frames()), every=1)
    person = wait_until(lambda: targets and targets[-1].targets, "a person")[0].id

    for name, kind, fields in (("enroll", srv.Enroll, {"target_id": person}), ("forget", srv.Forget, {})):
        reply = rig.call(f"/facetrack/{name}", kind, name="Other", **fields)
        assert not reply.success and "services_enabled" in reply.message
    assert [each.name for each in gallery.people()] == ["Other"]

    allow = [Parameter("services_enabled", value=True).to_parameter_msg()]
    assert (
        rig.call("/facetrack/recognition/set_parameters", SetParameters, parameters=allow)
        .results[0]
        .successful
    )
    assert "999" in rig.call("/facetrack/enroll", srv.Enroll, target_id=999, name="Zoë").message
    news = rig.listen("/facetrack/enrolments", msg.Enrolment)
    enrolling = rig.run(*FACETRACK, "enroll-live", "Zoë")
    assert enrolling.finish() == 0 and "Enrolled Zo" in enrolling.output
    wait_until(lambda: news and news[-1].state == msg.Enrolment.DONE, "the outcome")
    assert {each.target_id for each in news} == {person} and any(0 < each.progress < 1 for each in news)
    assert rig.call("/facetrack/approach", srv.Approach, name="Bo").message.startswith("Nobody here")
    wait_until(lambda: [each.identity for each in targets[-1].targets] == ["Zoë"], "the name on the target")
    assert "Zoë" in gallery
    wait_until(lambda: rig.call("/facetrack/approach", srv.Approach, name=" zoë").success, "a way to her")
    wait_until(lambda: identities[-1].identity == "Zoë" and identities[-1].decided, "the posterior")
    assert wait_until(lambda: neck, "the example to turn the head")[-1].data[0] == pytest.approx(
        math.atan2(1.2, 1.5), abs=0.2
    )

    assert rig.call("/facetrack/forget", srv.Forget, name="Zoë").success
    assert "Zoë" not in gallery
    wait_until(lambda: all(each.identity != "Zoë" for each in targets[-1].targets), "the name to go")
    assert rig.graph.interrupt() == 0 and (rig.history.folder / "room.layout.npz").exists()


def test_a_fall_is_marked_outlasts_restarts_and_a_late_subscriber_still_hears_of_it(rig):
    actor = Actor("", look=1, at=(1.2, 2.0)).walk((2.2, 2.0)).wait(0.5).fall().wait(4)
    scene = Scene([actor], image_size=(320, 240), noise=1.5)
    room = load_room(save_scene(dataclasses.replace(scene, duration_s=0.1), rig.folder / "scene"))
    drivers, content = drive(rig, room, scene.cameras)
    targets, arrays = rig.targets(), rig.listen("/facetrack/markers", MarkerArray)
    skeletons = rig.listen("/facetrack/skeletons", msg.SkeletonArray)
    bodies, clouds = (
        rig.listen("/facetrack/bodies", msg.BodyStateArray),
        rig.listen("/facetrack/people_cloud", PointCloud2),
    )
    masks, links = (
        rig.listen("/facetrack/keepout_mask", OccupancyGrid, LATCHED),
        rig.listen("/tf_static", TFMessage, LATCHED),
    )
    rig.room(content | {"alignment": {"frame": "map", "origin": [2, -1], "yaw_deg": 90}})
    instants = list(scene.frames())
    rig.await_graph()
    play([(frame.time, drivers[frame.camera.name], frame.image) for frames in instants for frame in frames])
    assert targets[-1].targets[0].posture == "fallen"
    assert any(marker.text == "FALL" for array in arrays for marker in array.markers)
    fallen = targets[-1].targets[0].id
    noses = [each.joints[0].z for array in skeletons for each in array.skeletons if each.confidence[0] > 0]
    assert {each.target_id for array in skeletons for each in array.skeletons} == {fallen}
    assert 1.4 < max(noses) < 1.8

    events, alarms = rig.events(), rig.listen("/alarm", String, LATCHED)
    (body,), head, mask = bodies[-1].bodies, targets[-1].targets[0].pose.pose.position, masks[-1]
    assert body.target_id == fallen and math.cos(body.heading) > 0.9
    corner, cell_m = mask.info.origin.position, mask.info.resolution
    cell = int((head.y - corner.y) / cell_m) * mask.info.width + int((head.x - corner.x) / cell_m)
    assert mask.data[cell] == 100 and mask.data[0] == 0 and clouds[-1].width > 50
    assert ("map", "room") in {
        (each.header.frame_id, each.child_frame_id) for array in links for each in array.transforms
    }
    assert wait_until(rig.history.incidents, "the incident")[0].confidence >= 0.8

    goals, first = rig.listen("/goal_pose", PoseStamped), len(targets)
    Pacing(rig, list(drivers.values()), instants[-9:])
    rig.run(sys.executable, EXAMPLE)
    wait_until(lambda: [event.kind for event in events] == ["enter", "fall"], lambda: events)
    assert "Someone has fallen" in wait_until(lambda: alarms, "the example's alarm")[0].data
    goal = wait_until(lambda: goals, "the example's goal for Nav2")[0].pose.position
    assert 0.6 < math.dist((goal.x, goal.y), (head.x, head.y)) < 1.6

    for name in ("fusion", "cameras"):
        os.kill(children(rig.graph.process.pid)[name], signal.SIGKILL)
        time.sleep(0.5)
        count = len(targets)
        wait_until(lambda count=count: len(targets) > count + 25, f"recovery of {name}")
    for array in targets[first:]:
        assert [(each.id, each.posture) for each in array.targets] == [(fallen, "fallen")]
    assert [event.kind for event in events] == ["enter", "fall"]


def test_without_the_pose_models_runtime_people_are_tracked_and_diagnostics_say_what_is_lost(
    rig, stroll, stroll_room, stroll_frames
):
    (rig.folder / "ai_edge_litert.py").write_text("raise ImportError")
    drivers, content = drive(rig, load_room(stroll_room), stroll.cameras)
    targets = rig.targets()
    rig.room(content, PYTHONPATH=f"{rig.folder}{os.pathsep}{os.environ.get('PYTHONPATH', '')}")
    Pacing(rig, list(drivers.values()), stroll_frames)
    wait_until(lambda: targets and len(targets[-1].targets) == 2, "two people")
    assert rig.status("detector", "pip install ai-edge-litert", "there are no joints", level=WARN)


@pytest.mark.slow
def test_a_robot_alone_places_faces_by_tf_at_each_images_stamp(rig, shared_data):
    folder = shared_data / "rooms/dev_robot"
    room = load_room(folder / "room.yaml")
    frames = [frames[0] for frames in itertools.islice(room_frames(room), 70)]
    times, pipeline, offline = [frame.time for frame in frames], Pipeline(room), Results()
    for index, frame in enumerate(frames):
        offline.add(index, pipeline.update([frame]).targets)
    truth = load_truth(folder).during(0, times[-1])
    camera, odometry = Driver(rig, "head", frames[0].camera.lens, "jpg"), Odometry(rig)
    content = yaml.safe_load((folder / "room.yaml").read_text())
    targets = rig.targets()
    rig.room(content | {"cameras": {"head": {"topic": camera.topic, "moving": True}}})
    sends = [
        each
        for frame in frames
        for each in (
            (frame.time, camera, camera.message(frame.image)),
            (frame.time, odometry, frame.camera.pose),
        )
    ]
    rig.await_graph()
    start_s = play(sends, targets=targets)
    assert mota(truth, map(decode_targets, targets), start_s, times) > evaluate(truth, offline).mota - 0.1


class Odometry:
    """Its word comes 35 ms after the image's."""

    def __init__(self, rig):
        self._publisher = rig.node.create_publisher(TFMessage, "/tf", 100)

    def send(self, seconds, pose):
        time.sleep(0.035)
        self._publisher.publish(
            TFMessage(transforms=[link("room", "head_optical", pose.translation, pose.rotation, seconds)])
        )
