"""Someone else's camera drivers. They share no code with the package's own publishers."""

import array
import threading
import time

import cv2
import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from rig import LATCHED, seconds, slowdown

RELIABLE, BEST_EFFORT = 10, qos_profile_sensor_data
MOST_LAG_S = 0.07
# Which of B, G, R each of a 2x2 block's cells measures.
BAYER = {"rggb": (2, 1, 1, 0), "bggr": (0, 1, 1, 2), "gbrg": (1, 0, 2, 1), "grbg": (1, 2, 0, 1)}


def stamp(second):
    sec, nanosec = divmod(round(second * 1e9), 10**9)
    return Time(sec=sec, nanosec=nanosec)


def image_message(image, encoding="bgr8", padding=0, big_endian=False):
    if encoding in ("jpg", "png"):
        return CompressedImage(format=encoding, data=cv2.imencode(f".{encoding}", image)[1].tobytes())
    rows = _pixels(image, encoding, big_endian).reshape(len(image), -1).view(np.uint8)
    rows = np.pad(rows, ((0, 0), (0, padding)), constant_values=255) if padding else rows
    message = Image(height=image.shape[0], width=image.shape[1], encoding=encoding, step=rows.shape[1])
    message.is_bigendian, message.data = int(big_endian), array.array("B", rows.tobytes())
    return message


def _pixels(image, encoding, big_endian):
    if encoding in ("bgr8", "8UC3"):
        return image
    if encoding == "mono16":
        return (cv2.cvtColor(image, cv2.COLOR_BGR2GRAY).astype(int) * 256 + 7).astype(
            ">u2" if big_endian else "<u2"
        )
    if encoding.startswith("bayer"):
        mosaic = np.zeros(image.shape[:2], np.uint8)
        for cell, channel in enumerate(BAYER[encoding[6:10]]):
            mosaic[cell // 2 :: 2, cell % 2 :: 2] = image[cell // 2 :: 2, cell % 2 :: 2, channel]
        return mosaic
    if encoding in ("yuv422", "uyvy", "yuv422_yuy2", "yuyv"):
        bt601 = [[0.098, 0.504, 0.257, 16], [0.439, -0.291, -0.148, 128], [-0.071, -0.368, 0.439, 128]]
        luma, u, v = cv2.split(cv2.transform(image, np.array(bt601)))
        chroma = np.dstack([u[:, ::2], v[:, ::2]]).reshape(luma.shape)
        return np.dstack([chroma, luma] if encoding in ("yuv422", "uyvy") else [luma, chroma])
    name = {"mono8": "GRAY", "8UC1": "GRAY"}.get(encoding, encoding[:-1].upper())
    return cv2.cvtColor(image, getattr(cv2, f"COLOR_BGR2{name}"))


def info_message(lens):
    info = CameraInfo(width=lens.width, height=lens.height, distortion_model=lens.model)
    info.d = [float(value) for value in lens.coefficients]
    info.k = np.array([lens.fx, 0, lens.cx, 0, lens.fy, lens.cy, 0, 0, 1], float)
    info.p = np.array([lens.fx, 0, lens.cx, 0, 0, lens.fy, lens.cy, 0, 0, 0, 1, 0], float)
    return info


def link(parent, child, translation=(0, 0, 0), rotation=(0, 0, 0, 1), seconds=0.0):
    message = TransformStamped(header=Header(frame_id=parent, stamp=stamp(seconds)), child_frame_id=child)
    t, q = message.transform.translation, message.transform.rotation
    (t.x, t.y, t.z), (q.x, q.y, q.z, q.w) = map(float, translation), map(float, rotation)
    return message


def publish_static(rig, links):
    rig.node.create_publisher(TFMessage, "/tf_static", LATCHED).publish(TFMessage(transforms=links))


def mount(name, pose):
    """A chain of two links, as a robot description would give it."""
    return [
        link("room", f"{name}_mount", pose.translation),
        link(f"{name}_mount", f"{name}_optical", rotation=pose.rotation),
    ]


class Driver:
    def __init__(self, rig, name, lens, encoding="bgr8", qos=RELIABLE, padding=0, suffix="/compressed"):
        self.encoding, self.padding = encoding, padding
        self.info, self.frame = info_message(lens), f"{name}_optical"
        compressed = encoding in ("jpg", "png")
        self.topic = f"/{name}/image_raw" + suffix * compressed
        self._images = rig.node.create_publisher(CompressedImage if compressed else Image, self.topic, qos)
        self.infos = rig.node.create_publisher(CameraInfo, f"/{name}/camera_info", qos)

    def message(self, image):
        return image_message(image, self.encoding, self.padding)

    def send(self, second, picture):
        message = self.message(picture) if isinstance(picture, np.ndarray) else picture
        message.header = self.info.header = Header(stamp=stamp(second), frame_id=self.frame)
        self.infos.publish(self.info)
        self._images.publish(message)


def play(schedule, start_s=None, targets=None):
    """Sends (seconds, driver, picture) on time, and returns the stamp of second zero.

    Given the `targets` being heard, it waits whenever they lag, so that a slow machine scores the same.
    """
    stretch, began, before = slowdown(), time.monotonic(), None
    start_s = time.time() if start_s is None else start_s
    for second, driver, picture in schedule:
        time.sleep(max(began + stretch * second - time.monotonic(), 0))
        if targets is not None and second > max(before or 0, MOST_LAG_S):
            _await_answer(targets, min(start_s + before, start_s + second - MOST_LAG_S))
            began = max(began, time.monotonic() - stretch * second)
        driver.send(start_s + second, picture)
        before = second
    if targets is not None:
        _await_answer(targets, start_s + before)
    time.sleep(0.3 * stretch)
    return start_s


def _await_answer(targets, stamp_s):
    deadline = time.monotonic() + 0.5  # a broken frame gets none
    while (
        not (targets and seconds(targets[-1].header.stamp) > stamp_s - 1e-3) and time.monotonic() < deadline
    ):
        time.sleep(0.004)


def drive(rig, room, cameras, styles=None):
    """Drivers and TF for some cameras, and a room file that gives only their topics and backgrounds."""
    styles = styles or {}
    drivers = {each.name: Driver(rig, each.name, each.lens, **styles.get(each.name, {})) for each in cameras}
    publish_static(rig, [each for camera in cameras for each in mount(camera.name, camera.pose)])
    backgrounds = {entry.name: str(entry.background) for entry in room.cameras}
    content = {
        "bounds": {"min": list(room.bounds.min), "max": list(room.bounds.max)},
        "cameras": {
            name: {"topic": driver.topic, "background": backgrounds[name]} for name, driver in drivers.items()
        },
    }
    return drivers, content


class Pacing(threading.Thread):
    """Plays some instants to and fro without end. `faults` replaces a camera's pictures."""

    def __init__(self, rig, drivers, frames, every=3, period_s=0.1):
        super().__init__(daemon=True)
        self.faults, self._drivers, self._over = {}, drivers, threading.Event()
        self._instants = frames[::every] + frames[::-every]
        self._period_s = period_s
        self.start()
        rig.callback(self.join)
        rig.callback(self._over.set)

    def run(self):
        count = 0
        while not self._over.wait(self._period_s):
            now, count = time.time(), count + 1
            for place, frame in enumerate(self._instants[count % len(self._instants)]):
                if (image := self.faults.get(place, frame.image)) is not None:
                    self._drivers[place].send(now, image)
