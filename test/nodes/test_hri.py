"""The ROS4HRI bridge through the real graph, to a subscriber that knows only REP-155."""

import dataclasses
import importlib.util
import math

import pytest
from std_msgs.msg import Bool, Float32, String
from tf2_msgs.msg import TFMessage

from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.nodes.runtime.graph import Graph, Options
from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.simulation import Actor, Scene
from facetrack_ros.simulation.portraits import portrait
from facetrack_ros.simulation.saving import save_scene

from drivers import Pacing, drive
from rig import LATCHED, wait_until

HAS_HRI = bool(importlib.util.find_spec("hri_msgs"))


@pytest.mark.skipif(HAS_HRI, reason="hri_msgs is installed")
def test_without_hri_msgs_it_says_what_to_install_and_all_else_runs(stroll_room, caplog):
    graph = Graph.describe(Options(str(stroll_room), hri="persons"))
    assert graph.processes() == ["cameras", "fusion", "alarm"] and "ros-jazzy-hri-msgs" in caplog.text
    graph.close()


@pytest.mark.skipif(not HAS_HRI, reason="needs hri_msgs")
@pytest.mark.parametrize("mode", ["persons", "matches"])
def test_a_subscriber_lists_the_people_and_finds_their_frames(rig, mode):
    from hri_msgs import msg as hri

    actor = Actor("", look=188, at=(2.2, 1.8), heading_deg=-135).walk((1.5, 1.2), speed_m_s=0.5).wait(1)
    scene = Scene([actor], camera_count=3, image_size=(960, 720), rate_hz=10, noise=1.5)
    room = load_room(save_scene(dataclasses.replace(scene, duration_s=0.1), rig.folder / "scene"))
    gallery = Gallery(rig.folder / "gallery")
    for name, look in (("Zoë", actor.look), ("Away", Actor("", look=100, at=(0, 0)).look)):
        gallery.add(Enroller().from_images(name, [portrait(look, yaw, 10) for yaw in (-20, 0, 20)]))
    drivers, content = drive(
        rig, room, scene.cameras, {each.name: {"encoding": "jpg"} for each in scene.cameras}
    )
    frames, matches = rig.listen("/tf", TFMessage), rig.listen("/humans/candidate_matches", hri.IdsMatch)
    lists = {
        name: rig.listen(f"/humans/{name}", hri.IdsList)
        for name in ("faces/tracked", "bodies/tracked", "persons/tracked", "persons/known")
    }
    rig.room(content, "--gallery", gallery.path, "--hri", mode)
    rig.await_graph()
    pacing = Pacing(rig, list(drivers.values()), list(scene.frames()), every=1)

    def ids(name):
        return lists[name][-1].ids if lists[name] else []

    def heard(topic, kind):
        messages = rig.listen(f"/humans/{topic}", kind, LATCHED)
        return wait_until(lambda: messages, topic)[-1]

    def place(frame):
        def found():
            return [
                each for array in list(frames) for each in array.transforms if each.child_frame_id == frame
            ]

        return wait_until(found, frame)[-1].transform.translation

    (body,), (face,) = (
        wait_until(lambda each=each: ids(each), each) for each in ("bodies/tracked", "faces/tracked")
    )
    assert heard(f"bodies/{body}/posture", hri.BodyPosture).posture == hri.BodyPosture.STANDING
    assert len(heard(f"bodies/{body}/skeleton2d", hri.Skeleton2D).skeleton) == 18
    region = heard(f"faces/{face}/roi", hri.NormalizedRegionOfInterest2D)
    assert 0 < region.xmin < region.xmax < 1
    assert (
        0.7 < place(f"body_{body}").z < 1.1 and 1.4 < place(f"face_{face}").z < 1.8 and place(f"gaze_{face}")
    )
    if mode == "matches":
        wait_until(lambda: any(each.id2_type == hri.IdsMatch.PERSON for each in matches), "a named body")
        assert (face, body) in {(each.id1, each.id2) for each in matches} and not lists["persons/tracked"]
    else:
        (person,) = wait_until(
            lambda: [each for each in ids("persons/tracked") if "anonymous" not in each], "Zoë"
        )
        assert heard(f"persons/{person}/name", String).data == "Zoë" and len(ids("persons/known")) == 2
        assert heard(f"persons/{person}/body_id", String).data == body
        assert not heard(f"persons/{person}/anonymous", Bool).data
        assert heard(f"persons/{person}/location_confidence", Float32).data > 0.01
        at = place(f"person_{person}")
        assert math.dist((at.x, at.y), (1.85, 1.5)) < 0.8
    pacing.faults = dict.fromkeys(range(3))
    wait_until(lambda: not ids("bodies/tracked"), "the lists to empty")
    assert rig.graph.interrupt() == 0
