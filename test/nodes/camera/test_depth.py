"""An RGB-D driver through the real graph."""

import array
import itertools
import time
from dataclasses import replace

import numpy as np
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.nodes.messages import topics
from facetrack_ros.observations import Look
from facetrack_ros.recordings.bag_frames import bag_frames

from drivers import RELIABLE, Driver, mount, publish_static, stamp
from rig import PATIENCE_S, seconds


def test_depth_reaches_the_detector_and_the_bag_and_its_loss_stops_nothing(rig, stroll):
    frames = [stroll.frames_at(tenth / 10)[0] for tenth in range(6)]
    camera, pictures = frames[0].camera, itertools.cycle(frames + frames[::-1])
    driver = Driver(rig, "head", camera.lens)
    depths = rig.node.create_publisher(Image, "/head/depth", RELIABLE)
    publish_static(rig, mount("head", camera.pose))
    wall = Image(
        height=120, width=160, encoding="16UC1", step=320, data=array.array("B", b"\xb8\x0b" * 19200)
    )
    targets, views = rig.targets(), rig.listen("/facetrack/_body_views_with_depth", topics.DEPTH_VIEWS.type)
    looks = rig.node.create_publisher(topics.LOOKS.type, "/facetrack/_looks", topics.LOOKS.qos)
    look = Look(10**6, 0.0, np.array([1.7, 1.2, 1.0]), np.zeros(3), np.array([0, 0, 1.0]), 1.1, ("head",))
    head = {"topic": driver.topic, "depth": "/head/depth", "moving": True}
    content = {"bounds": {"min": [0, 0, 0], "max": [5, 4, 2.2]}, "cameras": {"head": head}}
    graph = rig.room(content, "--record", rig.folder / "bag")

    def film(until, period_s, has_depth):
        deadline, now = time.monotonic() + PATIENCE_S, 0.0
        while not until():
            assert time.monotonic() < deadline, graph.output
            driver.send(now := time.time(), next(pictures).image)
            if has_depth:  # after its picture, and stamped a little apart
                wall.header = Header(stamp=stamp(now + 0.01), frame_id=driver.frame)
                depths.publish(wall)
                looks.publish(topics.LOOKS.encode((now, (replace(look, time=now),)), "room"))
            time.sleep(period_s)
        return now

    def with_ranges():
        return list(map(topics.DEPTH_VIEWS.decode, views))

    film(lambda: depths.get_subscription_count() == 2, 0.1, True)  # the camera node and the recorder
    views.clear()
    film(lambda: len({view.time for view in with_ranges()}) > 8, 0.1, True)
    for view in with_ranges():
        z = view.ranges_m * camera.lens.rays(view.pixels)[:, 2]
        np.testing.assert_allclose(z, np.where(view.scores > 0, 3, np.nan), atol=1e-3)

    def is_said():
        status = rig.statuses.get("/facetrack/camera: head")
        return status and all(words in status.message for words in ("Depth is left out", "too slow"))

    last_s = film(is_said, 0.9, False)
    assert seconds(targets[-1].header.stamp) > last_s - 2
    assert graph.interrupt() == 0 and graph.output.count("Depth is left out") == 1
    recorded = [frame.depth for (frame,) in bag_frames(load_room(rig.folder), rig.folder / "bag")]
    assert recorded[-1] is None and any(depth is not None and (depth == 3).all() for depth in recorded)
