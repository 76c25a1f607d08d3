"""Field faults of single cameras, through real topics. All share one graph, in which the others carry on."""

import threading
import time
from dataclasses import replace

import cv2
import numpy as np
import pytest
from rclpy.duration import Duration
from rclpy.qos import ReliabilityPolicy
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import CompressedImage, Image
from tf2_msgs.msg import TFMessage

from facetrack_ros import msg
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.nodes.messages.evidence import decode_camera

from drivers import BEST_EFFORT, Driver, image_message, info_message, link, mount, publish_static
from rig import ERROR, OK, Rig, seconds, slowdown, wait_until

LENS = Lens(410, 308, 300.0, 300.0, 204.5, 153.5)
SMALL = LENS.resized(160, 120)
# From outside one wall, looking along +x.
POSE = Pose.of((-0.3, 2, 1.2), (-0.5, 0.5, -0.5, 0.5))
GREY = ("mono8", "mono16", "8UC1")
STEADY = ("good", "lossy", "body", "slash", "unlinked", "fallback", "late", "astray", "zero", "backward")


def chart(lens):
    """Smooth colours, with a little noise so that it never looks frozen."""
    cells = np.random.default_rng(1).integers(30, 220, (4, 5, 3), np.uint8)
    image = cv2.resize(cells, (lens.width, lens.height), interpolation=cv2.INTER_LINEAR)
    return image + np.random.default_rng().integers(0, 3, (1, lens.width, 3), np.uint8)


class Bench:
    def __init__(self, rig):
        self.rig, self.stop = rig, threading.Event()
        self.drivers = {name: Driver(rig, name, SMALL) for name in STEADY if name != "lossy"}
        self.drivers["lossy"] = Driver(rig, "lossy", SMALL, qos=BEST_EFFORT)
        self.drivers["raw"] = Driver(rig, "raw", LENS)
        self.drivers["packed"] = Driver(rig, "packed", LENS, "jpg")
        self.drivers["huge"] = Driver(rig, "huge", Lens(2592, 1944, 1900, 1900, 1295.5, 971.5))
        self.drivers["slash"].frame = "/slash_optical"
        placed = {"unmarked", *self.drivers} - {"body", "unlinked", "fallback", "late"}
        body = Rotation.from_euler("y", 20, degrees=True).as_quat()
        links = [each for name in placed for each in mount(name, POSE)]
        publish_static(rig, [*links, link("room", "body_optical", (-0.3, 2, 2.4), body)])
        cameras = {name: {"topic": driver.topic} for name, driver in self.drivers.items()}
        cameras["absent"] = {"topic": "/typo/image_raw"}
        cameras["unmarked"] = {"topic": "/unmarked/image_raw"}
        cameras["late"]["moving"] = True
        cameras["fallback"]["pose"] = {"translation": [-0.3, 2.5, 1.2], "rotation": list(POSE.rotation)}
        self._tf = rig.node.create_publisher(TFMessage, "/tf", 100)
        self.faces = rig.listen("/facetrack/faces", msg.FaceDetections)
        self.views = rig.listen("/facetrack/_views", CompressedImage)
        self.targets = rig.targets()
        rig.room({"bounds": {"min": [0, 0, 0], "max": [4, 4, 2.2]}, "cameras": cameras})
        rig.await_graph()
        self.began = time.time()
        pump = threading.Thread(target=self._pump, daemon=True)
        pump.start()
        rig.callback(pump.join)
        rig.callback(self.stop.set)

    def _pump(self):
        count = 0
        while not self.stop.wait(0.25):
            now, count = time.time(), count + 1
            stamps = {"astray": now + 3 * 3600, "zero": 0.0, "backward": now - 0.6 * (count % 4 == 0)}
            for name in STEADY:
                self.drivers[name].send(stamps.get(name, now), chart(SMALL))
            for offset in (-0.035, 0.035):  # the image is 35 ms newer than TF when it arrives
                moved = (-0.3, 1 + (now + offset - self.began) / 1000, 1.2)
                self._tf.publish(
                    TFMessage(transforms=[link("room", "late_optical", moved, POSE.rotation, now + offset)])
                )
                time.sleep(0.035)

    def heard(self, camera):
        """Waits for the faces of a picture that is yet to be sent."""
        start = time.time()
        return wait_until(lambda: self.since(camera, start), camera)[-1]

    def shown(self, camera, picture):
        """Sends a picture until it comes out of the detector, and returns it as the detector saw it."""
        start = time.time()

        def seen():
            views = [view for view in self.views[-60:] if view.header.frame_id == camera]
            return next((view for view in views if seconds(view.header.stamp) > start), None)

        def attempt():
            self.drivers[camera].send(time.time() + 0.001, picture)
            time.sleep(0.22)
            return seen()

        view = wait_until(attempt, f"a picture from {camera}")
        return cv2.imdecode(np.frombuffer(view.data, np.uint8), cv2.IMREAD_COLOR)

    def refused(self, camera, picture, *words):
        """Sends a picture until the graph says what is wrong with it. None of them may get through."""
        driver, start = self.drivers[camera], time.time()

        def said():
            driver.send(time.time(), picture)
            time.sleep(0.1)
            status = self.rig.statuses.get(f"/facetrack/camera: {camera}")
            return status and all(word in status.message for word in words)

        self.rig.statuses.pop(f"/facetrack/camera: {camera}", None)
        wait_until(said, lambda: f"{words}; last: {self.rig.statuses.get(f'/facetrack/camera: {camera}')}")
        driver.send(time.time(), picture)
        self.rig.says(camera, *words)
        assert not self.since(camera, start)
        self.heard("good")

    def calibrated(self, info, lens=LENS):
        """The camera that the graph makes of a CameraInfo, with pictures of a lens's size."""
        self.announce(info)
        start = time.time()
        self.shown("raw", chart(lens))
        return decode_camera(wait_until(lambda: self.since("raw", start), "faces")[-1].camera)

    def announce(self, info):
        """CameraInfo and pictures travel apart, so a new one must be known to have arrived first.

        The other drivers' pictures can overwrite it in shared memory, and DDS sends it again within 3 s.
        """
        driver = self.drivers["raw"]
        driver.info = info
        driver.infos.publish(info)
        # Polled, because rclpy would stop the pump's thread while it waited.
        wait_until(lambda: driver.infos.wait_for_all_acked(Duration()), "an acknowledgement")
        self.heard("good")
        self.heard("good")

    def since(self, camera, start):
        return [
            each
            for each in self.faces[-300:]
            if each.camera.name == camera and seconds(each.header.stamp) > start
        ]


@pytest.fixture(scope="module")
def shared_bench(tmp_path_factory):
    with Rig(tmp_path_factory.mktemp("faults")) as rig:
        yield Bench(rig)
        assert rig.graph.interrupt() == 0
        assert "Restarting" not in rig.graph.output


@pytest.fixture
def bench(shared_bench):
    shared_bench.drivers["raw"].info = info_message(LENS)
    return shared_bench


def difference(view, image):
    return np.median(cv2.absdiff(cv2.resize(view, image.shape[1::-1]), image).max(axis=2))


def test_a_topic_that_nobody_publishes_is_named_within_five_seconds_with_those_that_exist(bench):
    bench.rig.says("absent", "Nobody publishes /typo/image_raw")
    # The list grows as DDS discovers topics, which may be after the one log line.
    bench.rig.status("camera: absent", "/good/image_raw", "/packed/image_raw/compressed")
    line = next(line for line in bench.rig.graph.output.splitlines() if "/typo/image_raw" in line)
    assert float(line.split("]")[1].strip(" [")) - bench.began < 5
    assert bench.rig.status("camera: absent").level == ERROR


def test_a_working_camera_reports_its_rate_latency_drops_and_calibration(bench):
    values = {each.key: each.value for each in bench.rig.status("camera: good", level=OK).values}
    assert 1 < float(values["rate_hz"]) < 5
    assert 0 <= float(values["latency_s"]) < 1
    assert int(values["drops"]) >= 0
    assert values["calibration"] == "lens from CameraInfo, pose from TF"


def test_best_effort_and_huge_reliable_cameras_both_deliver_to_one_subscriber_each(bench):
    assert bench.heard("lossy").camera.width == SMALL.width
    image = chart(LENS.resized(2592, 1944))
    assert difference(bench.shown("huge", image), image) < 6
    terms = {
        name: [each.qos_profile.reliability for each in bench.rig.node.get_subscriptions_info_by_topic(topic)]
        for name, topic in (("lossy", "/lossy/image_raw"), ("huge", "/huge/image_raw"))
    }
    assert terms == {"lossy": [ReliabilityPolicy.BEST_EFFORT], "huge": [ReliabilityPolicy.RELIABLE]}


@pytest.mark.parametrize(
    ("encoding", "options"),
    [
        *((name, {}) for name in ("bgr8", "rgb8", "bgra8", "rgba8", "8UC3", *GREY)),
        *((f"bayer_{pattern}8", {}) for pattern in ("rggb", "bggr", "gbrg", "grbg")),
        *((name, {}) for name in ("yuv422", "uyvy", "yuv422_yuy2", "yuyv")),
        ("mono16", {"big_endian": True}),
        ("bgr8", {"padding": 1248 - 3 * 410}),
    ],
)
def test_every_encoding_gives_the_same_picture(bench, encoding, options):
    image = chart(LENS)
    view = bench.shown("raw", image_message(image, encoding, **options))
    if encoding in GREY:
        image = cv2.cvtColor(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)
    assert difference(view, image) < 6


@pytest.mark.parametrize(
    ("kind", "form"), [("jpg", "rgb8; jpeg compressed bgr8"), ("jpg", ""), ("png", "png"), ("png", "jpeg")]
)
def test_a_compressed_image_gives_the_same_picture_whatever_its_format_string(bench, kind, form):
    image = chart(LENS)
    message = image_message(image, kind)
    message.format = form
    assert difference(bench.shown("packed", message), image) < 6


def test_a_late_driver_with_jpegs_on_a_topic_not_named_compressed_delivers(bench):
    bench.drivers["unmarked"] = Driver(bench.rig, "unmarked", LENS, "jpg", suffix="")
    image = chart(LENS)
    assert difference(bench.shown("unmarked", image), image) < 6


@pytest.mark.parametrize(
    ("fields", "word"),
    [
        ({"encoding": "16UC1", "step": 820, "data": bytes(820 * 308)}, "depth"),
        ({"height": 0}, "no picture"),
        ({"data": bytes(1000)}, "truncated"),
        ({"width": 60000, "height": 60000, "step": 180000}, "limit"),
    ],
)
def test_a_bad_raw_frame_is_dropped_and_named(bench, fields, word):
    whole = {"width": 410, "height": 308, "step": 1230, "encoding": "bgr8", "data": bytes(1230 * 308)}
    bench.refused("raw", Image(**whole | fields), word)


def test_a_corrupt_jpeg_is_dropped_and_named(bench):
    message = image_message(chart(LENS), "jpg")
    message.data = message.data[: len(message.data) // 2]
    bench.refused("packed", message, "corrupt")


def test_an_all_zero_k_falls_back_on_p(bench):
    info = info_message(replace(LENS, fx=333.0))
    info.k = np.zeros(9)
    assert bench.calibrated(info).lens.fx == 333.0


def test_an_uncalibrated_camera_says_so(bench):
    info = bench.drivers["raw"].info
    info.k, info.p = np.zeros(9), np.zeros(12)
    bench.announce(info)
    bench.refused("raw", chart(LENS), "alibrat")
    assert {each.key: each.value for each in bench.rig.status("camera: raw").values}[
        "calibration"
    ] == "not calibrated"


def test_camera_info_is_rescaled_binned_or_cropped_while_running(bench):
    double = LENS.resized(820, 616)
    assert bench.calibrated(info_message(double)).lens.fx == pytest.approx(LENS.fx)
    binned = info_message(replace(double, fx=500.0))
    binned.binning_x = binned.binning_y = 2
    assert bench.calibrated(binned).lens.fx == pytest.approx(250.0)
    cropped = info_message(double)
    cropped.roi.x_offset, cropped.roi.y_offset, cropped.roi.width, cropped.roi.height = 200, 100, 410, 308
    lens = bench.calibrated(cropped).lens
    assert (lens.fx, lens.cx, lens.cy) == pytest.approx((double.fx, double.cx - 200, double.cy - 100))


def test_camera_info_for_another_shape_says_so(bench):
    bench.announce(info_message(LENS.resized(640, 360)))
    bench.refused("raw", chart(LENS), "640x360", "410x308")


@pytest.mark.parametrize(
    ("model", "d"),
    [
        ("plumb_bob", (-0.3, 0.02, 0.002, -0.001, -0.01)),
        ("rational_polynomial", (0.4, -0.1, 0.001, 0.002, 0.01, 0.7, -0.05, 0.02)),
        ("equidistant", (0.05, -0.01, 0.003, -0.001)),
        ("", ()),
    ],
)
def test_every_lens_model_projects_as_opencv_does_and_sees_nothing_behind_it(bench, model, d):
    info = info_message(LENS)
    info.distortion_model, info.d = model, list(d)
    camera = bench.calibrated(info)
    points = np.array([[2, 2, 1.2], [2, 1.2, 0.6], [1.5, 2.7, 1.7]])
    project = cv2.fisheye.projectPoints if model == "equidistant" else cv2.projectPoints
    expected, _ = project(
        camera.to_optical(points)[None], np.zeros(3), np.zeros(3), info.k.reshape(3, 3), np.array(d)
    )
    pixels, seen = camera.project(points)
    assert seen.all()
    np.testing.assert_allclose(pixels, expected.reshape(-1, 2), atol=0.01)
    # One is behind. Under plumb_bob the other is where the polynomial has folded back into the picture.
    assert not camera.project(np.array([[-2.0, 2, 1.2], [0.7, 0.2, 1.2]]))[1].any()


def test_a_body_frame_as_frame_id_says_so_and_a_leading_slash_is_accepted(bench):
    bench.rig.says("body", "sees none of the room", "optical")
    assert decode_camera(bench.heard("slash").camera).pose.translation == pytest.approx(POSE.translation)


def test_a_frame_missing_from_tf_says_so_unless_the_room_file_has_its_pose(bench):
    bench.rig.says("unlinked", "TF does not link 'room' to 'unlinked_optical'")
    assert bench.heard("fallback").camera.pose.position.y == 2.5
    values = {each.key: each.value for each in bench.rig.status("camera: fallback", level=OK).values}
    assert values["calibration"] == "lens from CameraInfo, pose from the room file"


def test_an_image_newer_than_tf_waits_and_is_placed_at_its_own_stamp(bench):
    for _ in range(3):
        faces = bench.heard("late")
        assert faces.camera.moving
        expected = 1 + (seconds(faces.header.stamp) - bench.began) / 1000
        assert faces.camera.pose.position.y == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize(
    ("camera", "word"),
    [("astray", "off the other cameras"), ("zero", "stamps are zero"), ("backward", "step back")],
)
def test_a_bad_clock_is_named_and_stalls_nobody(bench, camera, word):
    bench.rig.says(camera, word)
    assert abs(seconds(bench.heard(camera).header.stamp) - time.time()) < 2 * slowdown()
    start = len(bench.targets)
    wait_until(lambda: len(bench.targets) > start + 3, "more targets")
    stamps = [seconds(each.header.stamp) for each in bench.targets]
    assert stamps == sorted(set(stamps))
    assert bench.began < stamps[0] < stamps[-1] < time.time() + 1
