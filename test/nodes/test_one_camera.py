"""One camera in the live graph."""

import time

import pytest
from rcl_interfaces.srv import GetParameters

from benchmarks import clips
from facetrack_ros import msg
from facetrack_ros.geometry.guesses import guessed_lens
from facetrack_ros.nodes.messages.people import decode_event
from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recordings.images import write_image
from facetrack_ros.recordings.sources import open_source
from facetrack_ros.simulation import Actor
from facetrack_ros.simulation.portraits import portrait

from drivers import Driver, play
from rig import WARN, wait_until

pytestmark = pytest.mark.slow


def uncalibrated(rig, width, height):
    """As usb_cam is before anyone calibrates it."""
    driver = Driver(rig, "hall", guessed_lens(width, height))
    driver.info.k, driver.info.p = [0.0] * 9, [0.0] * 12
    return driver


def test_a_real_clip_on_a_bare_topic_raises_the_same_fall_as_offline(rig, shared_data):
    clip = next(each for each in clips.load_clips(shared_data) if each.path.stem == "le2i_016")
    (offline_s,) = clips.alarms_in(clip)
    driver, targets, events = uncalibrated(rig, 320, 240), rig.targets(), rig.events()
    graph = rig.room({"cameras": {"hall": {"topic": driver.topic}}})
    with open_source(clip.path) as source:
        sends = [(seconds, driver, image) for seconds, image in source if seconds < 6]
    rig.await_graph()
    start_s = play(sends, targets=targets)
    (fall,) = [event for event in map(decode_event, events) if event.kind == "fall"]
    assert fall.time - start_s == pytest.approx(offline_s, abs=1.5)
    assert "Positions are rough" in graph.output
    assert "rough" in {each.key: each.value for each in rig.status("camera: hall").values}["calibration"]


@pytest.mark.parametrize("follower", ["bapf", "multicue", "memory", "joint"])
def test_each_papers_follower_runs_in_the_graph(rig, follower):
    look = Actor("a", 112, (0, 0)).look
    picture, options = portrait(look, 0, 0), []
    if follower == "joint":
        photos = [rig.folder / f"{yaw}.png" for yaw in (-30, -15, 0, 15, 30)]
        for photo in photos:
            write_image(photo, portrait(look, int(photo.stem), 0))
        Gallery(rig.folder / "people").add(Enroller().from_files("a", photos))
        options = ["--gallery", rig.folder / "people"]
    (params := rig.folder / "params.yaml").write_text(
        f"detector: {{follower: {follower}, follower_preset: paper}}"
    )
    driver, faces = (
        uncalibrated(rig, *picture.shape[1::-1]),
        rig.listen("/facetrack/faces", msg.FaceDetections),
    )
    graph = rig.room({"cameras": {"hall": {"topic": driver.topic}}}, "--params", params, *options)

    def follows():
        picture[0, 0] += 1  # or it would count as frozen
        driver.send(time.time(), picture)
        time.sleep(0.08)
        return sum(bool(each.faces) for each in faces) > 8

    wait_until(follows, lambda: graph.output)
    assert (
        rig.call("/facetrack/detector/get_parameters", GetParameters, names=["follower"])
        .values[0]
        .string_value
        == follower
    )
    assert graph.interrupt() == 0 and "no effect" not in graph.output


def test_a_follower_in_a_room_that_runs_none_is_reported(rig):
    room = {
        "bounds": {"min": [0, 0, 0], "max": [3, 3, 2]},
        "cameras": {name: {"topic": f"/{name}"} for name in "ab"},
    }
    rig.room(room, "--ros-args", "-p", "follower:=bapf")
    assert rig.status("detector", "'follower' has no effect").level >= WARN


def test_an_absent_device_stops_the_command_with_its_cause(rig):
    graph = rig.room("/dev/video-absent")
    assert graph.finish() == 2 and "no such device" in graph.output
