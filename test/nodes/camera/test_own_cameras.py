"""Cameras that the camera node reads itself."""

import itertools
import threading
import time

import pytest
import yaml
from sensor_msgs.msg import CameraInfo, Image
from tf2_msgs.msg import TFMessage

from facetrack_ros import msg

from rig import ERROR, LATCHED, OK, seconds, wait_until
from streams import mjpeg_stream


def first_camera(stroll_room, **changes):
    content = yaml.safe_load(stroll_room.read_text())
    name, entry = next(iter(content["cameras"].items()))
    files = {key: str(stroll_room.with_name(entry[key])) for key in ("source", "camera_info")}
    return name, content | {"cameras": {name: files | {"pose": entry["pose"]} | changes}}


@pytest.fixture
def stream(stroll_frames):
    """An MJPEG camera on this machine, which is on while the event is set."""
    on = threading.Event()

    def pictures():
        for frames in itertools.cycle(stroll_frames[::3]):
            if not on.is_set():
                return
            yield frames[0].image
            time.sleep(0.1)

    with mjpeg_stream(pictures) as url:
        yield url, on
        on.clear()


def test_a_stream_is_published_with_its_calibration_and_reopened_when_lost(rig, stroll, stroll_room, stream):
    url, on = stream
    name, content = first_camera(stroll_room, source=url)
    on.set()
    rig.room(content)
    images = rig.listen(f"/facetrack/{name}/image_raw", Image, 1)
    infos, links = (
        rig.listen(f"/facetrack/{name}/camera_info", CameraInfo),
        rig.listen("/tf_static", TFMessage, LATCHED),
    )
    wait_until(lambda: images and infos and links, "an image, its CameraInfo and TF")
    assert (images[0].encoding, images[0].width, len(images[0].data)) == ("bgr8", 320, 320 * 240 * 3)
    assert infos[0].k[0] == pytest.approx(stroll.cameras[0].lens.fx)
    assert images[0].header.frame_id == infos[0].header.frame_id == links[0].transforms[0].child_frame_id

    on.clear()
    rig.status(f"camera: {name}", "cannot be read", level=ERROR)
    on.set()
    rig.status(f"camera: {name}", level=OK)
    assert rig.graph.interrupt() == 0


def test_a_files_trajectory_is_published_on_tf_and_the_graph_ends_with_the_file(rig, stroll, stroll_room):
    rotation = ",".join(map(str, stroll.cameras[0].pose.rotation))
    trajectory = rig.folder / "poses.csv"
    trajectory.write_text(f"time,x,y,z,qx,qy,qz,qw\n0,0,0,2,{rotation}\n10,1,0,2,{rotation}\n")
    name, content = first_camera(stroll_room, moving=True, trajectory=str(trajectory), pose=None)
    heard, faces = rig.listen("/tf", TFMessage), rig.listen("/facetrack/faces", msg.FaceDetections)
    assert rig.room(content).finish() == 0
    links = [
        link
        for message in heard
        for link in message.transforms
        if link.child_frame_id == f"{name}_optical_frame"
    ]
    along = {seconds(link.header.stamp): link.transform.translation.x for link in links}
    # This listener is discovered in its own time, and for each topic apart, so it may miss the start.
    assert max(along.values()) > 0.5 and len(set(along.values())) > 5
    placed = [each for each in faces if seconds(each.header.stamp) in along]
    assert placed and all(along[seconds(each.header.stamp)] == each.camera.pose.position.x for each in placed)
