"""The topics of a camera that we read ourselves. Nothing is encoded while nobody listens."""

from typing import Any

from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from facetrack_ros.geometry.lens import MOST_COEFFICIENTS, Lens
from facetrack_ros.geometry.room import CameraEntry, Room
from facetrack_ros.nodes.messages.fields import compressed_depth, compressed_image, numbers, raw_image
from facetrack_ros.nodes.messages.stamps import header
from facetrack_ros.nodes.messages.topics import Topic, reliable
from facetrack_ros.nodes.runtime.graph import image_topic
from facetrack_ros.nodes.runtime.intra_process import Outlet
from facetrack_ros.observations import Frame
from facetrack_ros.recordings.topics import COMPRESSED, depth_topic, info_topic, ros_name

PLUMB_BOB_COEFFICIENTS = 5


def optical_frame(room: Room, entry: CameraEntry, kind: str = "") -> str:
    return f"{room.frame_prefix}{kind}{ros_name(entry.name)}_optical_frame"


def camera_info(time: float, frame: str, lens: Lens) -> CameraInfo:
    model, coefficients = lens.model, (*lens.coefficients, *[0.0] * 8)
    if model == "plumb_bob" and any(coefficients[PLUMB_BOB_COEFFICIENTS:]):
        model = "rational_polynomial"
    info = CameraInfo(
        header=header(time, frame), width=lens.width, height=lens.height, distortion_model=model
    )
    info.d = numbers(
        coefficients[: PLUMB_BOB_COEFFICIENTS if model == "plumb_bob" else MOST_COEFFICIENTS[model]]
    )
    info.k = numbers([lens.fx, 0, lens.cx, 0, lens.fy, lens.cy, 0, 0, 1])
    info.r = numbers([1, 0, 0, 0, 1, 0, 0, 0, 1])
    info.p = numbers([lens.fx, 0, lens.cx, 0, 0, lens.fy, lens.cy, 0, 0, 0, 1, 0])
    return info


def advertise_depth(node: Any, entry: CameraEntry) -> Outlet:
    """It takes a `Frame` that has depth."""

    def encode(frame: Frame, _: str) -> CompressedImage:
        assert frame.depth is not None
        return compressed_depth(frame.time, optical_frame(node.room, entry), frame.depth)

    return node.advertise(Topic(depth_topic(entry), CompressedImage, reliable(5), encode))


def advertise_pictures(node: Any, entry: CameraEntry) -> list[Outlet]:
    """Each outlet takes a `Frame`."""
    topic, optical = image_topic(entry), optical_frame(node.room, entry)

    def info(frame: Frame, _: str) -> CameraInfo:
        return camera_info(frame.time, optical, frame.camera.lens)

    def raw(frame: Frame, _: str) -> Image:
        return raw_image(frame.time, optical, frame.image)

    def compressed(frame: Frame, _: str) -> CompressedImage:
        return compressed_image(frame.time, optical, frame.image)

    return [
        node.advertise(Topic(info_topic(topic), CameraInfo, reliable(5), info)),
        node.advertise(Topic(topic, Image, reliable(2), raw)),
        node.advertise(Topic(topic + COMPRESSED, CompressedImage, reliable(5), compressed)),
    ]
