"""`facetrack calibrate` on live cameras."""

import itertools
import threading
import time

import pytest

from facetrack_ros import load_lens, load_room
from facetrack_ros.calibration.walk.frames import differences, laid_on
from facetrack_ros.geometry.calibration_file import lens_text
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.simulation import Actor, Scene

from chessboards import all_over
from drivers import Driver
from rig import FACETRACK
from streams import mjpeg_stream


def test_a_walk_is_filmed_from_topics_and_a_stream(rig):
    lap = [(3.9, 1.0), (3.8, 3.0), (2.4, 2.0), (1.2, 3.0), (1.3, 1.1)]
    walker = Actor("a", 1, lap[-1], height_m=1.75).walk(*lap)
    scene = Scene([walker], camera_count=3, image_size=(400, 300), rate_hz=8, duration_s=walker.end_s)
    instants, over = list(scene.frames()), threading.Event()
    drivers = [Driver(rig, camera.name, camera.lens, "jpg") for camera in scene.cameras[:2]]

    def present():
        while not over.wait(-time.time() % 0.125):
            yield instants[int(time.time() * 8 + 0.1) % len(instants)]

    def publish():
        for frames in present():
            for driver, frame in zip(drivers, frames, strict=False):
                driver.send(time.time(), frame.image)

    publisher = threading.Thread(target=publish)
    publisher.start()
    rig.callback(publisher.join)
    rig.callback(over.set)
    url = rig.enter_context(mjpeg_stream(lambda: (frames[2].image for frames in present())))
    (rig.folder / "cam2.yaml").write_text(lens_text(scene.cameras[2].lens, "cam2"))
    cameras = {f"cam{index}": {"topic": driver.topic} for index, driver in enumerate(drivers)}
    given = rig.room_file({"cameras": cameras | {"cam2": {"source": url, "camera_info": "cam2.yaml"}}})
    new = rig.folder / "new.yaml"
    run = rig.run(*FACETRACK, "calibrate", "room", given, "--height", 1.75, "--seconds", 14, "--out", new)
    assert run.finish() == 0 and "Walk now" in run.output
    found, true = [entry.pose for entry in load_room(new).cameras], [camera.pose for camera in scene.cameras]
    assert (differences(laid_on(found, true), true) < (0.25, 2.5)).all()


def test_a_lens_is_found_from_a_stream(rig):
    lens = Lens(640, 480, 520, 520, 320, 240)
    photos = all_over(lens, 20)

    def pictures():
        for image in itertools.chain.from_iterable([each] * 5 for each in photos[:3] + photos):
            yield image
            time.sleep(0.1)

    with mjpeg_stream(pictures) as url:
        run = rig.run(*FACETRACK, "calibrate", "lens", url, "--out", rig.folder / "lens.yaml")
        assert run.finish() == 0 and "Still to cover" in run.output
    assert load_lens(rig.folder / "lens.yaml").fx == pytest.approx(lens.fx, rel=0.02)
