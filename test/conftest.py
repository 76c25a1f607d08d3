from pathlib import Path

import cv2
import numpy as np
import pytest
from hypothesis import settings

from facetrack_ros.networks.weights import losses

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The recordings that lie beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the recordings in ../shared/data are absent")
    return folder


@pytest.fixture(autouse=True)
def no_model_is_lost_yet():
    """A process warns of each missing model only once."""
    losses.clear()


@pytest.fixture(autouse=True)
def own_history(tmp_path_factory, monkeypatch):
    """No test's fall or forgetting reaches the history of whoever runs the tests."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))


class ForeignMessages:
    """Bags and messages made by the independent `rosbags` package."""

    def __init__(self):
        typesys = pytest.importorskip("rosbags.typesys")
        self.store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)

    def new(self, kind, *fields):
        package, name = kind.split("/")
        return self.store.types[f"{package}/msg/{name}"](*fields)

    def header(self, time, frame_id):
        return self.new(
            "std_msgs/Header",
            self.new("builtin_interfaces/Time", *divmod(round(time * 1e9), 10**9)),
            frame_id,
        )

    def image(self, time, frame_id, picture, cut=0):
        height, width = picture.shape[:2]
        data = picture[..., ::-1].reshape(-1)[cut:].copy()
        return self.new(
            "sensor_msgs/Image", self.header(time, frame_id), height, width, "rgb8", 0, 3 * width, data
        )

    def jpeg(self, time, frame_id, picture):
        data = cv2.imencode(".jpg", picture)[1].ravel()
        return self.new("sensor_msgs/CompressedImage", self.header(time, frame_id), "jpeg", data)

    def info(self, time, lens):
        k = np.array([lens.fx, 0, lens.cx, 0, lens.fy, lens.cy, 0, 0, 1.0])
        matrices = (np.array(lens.coefficients, float), k, np.eye(3).ravel(), np.zeros(12))
        roi = self.new("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
        return self.new(
            "sensor_msgs/CameraInfo",
            self.header(time, ""),
            lens.height,
            lens.width,
            lens.model,
            *matrices,
            0,
            0,
            roi,
        )

    def tf(self, time, parent, child, translation, rotation=(0, 0, 0, 1)):
        parts = (
            self.new("geometry_msgs/Vector3", *translation),
            self.new("geometry_msgs/Quaternion", *rotation),
        )
        transform = self.new("geometry_msgs/Transform", *parts)
        return self.new(
            "tf2_msgs/TFMessage",
            [self.new("geometry_msgs/TransformStamped", self.header(time, parent), child, transform)],
        )

    def serialised(self, message, little_endian=True):
        return bytes(self.store.serialize_cdr(message, message.__msgtype__, little_endian=little_endian))

    def write(self, folder, entries, storage="MCAP", compression=None):
        """Entries are (topic, seconds, message)."""
        from rosbags import rosbag2

        writer = rosbag2.Writer(folder, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
        if compression:
            writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
        with writer:
            connections = {}
            for topic, time, message in entries:
                if topic not in connections:
                    connections[topic] = writer.add_connection(
                        topic, message.__msgtype__, typestore=self.store
                    )
                writer.write(connections[topic], round(time * 1e9), self.serialised(message))
        return folder


@pytest.fixture(scope="session")
def foreign():
    return ForeignMessages()
