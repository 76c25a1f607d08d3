"""A real recording, played by outside drivers, against the offline run."""

import itertools
import time

import pytest

from facetrack_ros.evaluation import load_truth
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.nodes.messages.people import decode_targets
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.recordings.room_frames import room_frames

from drivers import BEST_EFFORT, drive, play
from rig import mota

pytestmark = pytest.mark.slow
MARGIN, FIRST_S = 0.1, 8.0
TIMES = [index / 25 for index in range(200)]


class Recording:
    def __init__(self, folder):
        self.room, self.truth = load_room(folder / "room.yaml"), load_truth(folder).during(0, FIRST_S)
        self.instants = list(itertools.islice(room_frames(self.room), 0, 200, 2))  # at 12.5 frames/s
        self.cameras = [frame.camera for frame in self.instants[0]]
        pipeline = Pipeline(self.room)
        targets = [pipeline.update(frames).targets for frames in self.instants]
        self.offline = mota(self.truth, targets, 0.0, TIMES)

    def schedule(self, drivers):
        return [
            (frame.time, drivers[frame.camera.name], drivers[frame.camera.name].message(frame.image))
            for frames in self.instants
            for frame in frames
        ]

    def check(self, label, targets, start_s):
        live = mota(self.truth, map(decode_targets, targets), start_s, TIMES)
        print(f"{label}: MOTA {live:.3f} from {len(targets)} messages; offline {self.offline:.3f}")
        assert live > self.offline - MARGIN


@pytest.fixture(scope="module")
def av163(shared_data):
    return Recording(shared_data / "rooms/av163")


def test_plain_drivers_score_as_offline_and_ctrl_c_exits_zero(rig, av163):
    drivers, content = drive(rig, av163.room, av163.cameras)
    targets, graph, sends = rig.targets(), rig.room(content), av163.schedule(drivers)
    rig.await_graph()
    av163.check("plain", targets, play(sends, targets=targets))
    assert graph.interrupt() == 0


def test_awkward_drivers_score_as_offline_and_so_does_their_recording(rig, av163):
    styles = {
        "cam1": {"encoding": "yuv422_yuy2", "qos": BEST_EFFORT},
        "cam2": {"encoding": "rgb8", "padding": 8},
        "cam3": {"encoding": "jpg", "qos": BEST_EFFORT},
    }
    drivers, content = drive(rig, av163.room, av163.cameras, styles)
    content["cameras"]["mute"] = {"topic": "/mute/image_raw"}
    targets, graph = rig.targets(), rig.room(content, "--record", rig.folder / "bag")
    sends = av163.schedule(drivers)
    for _, _, message in sends[50::49]:
        message.data = message.data[: len(message.data) // 2]
    rig.await_graph()
    rig.status("recorder")
    time.sleep(0.5)
    start_s = play(sends, targets=targets)
    av163.check("awkward", targets, start_s)
    assert graph.interrupt() == 0
    assert "truncated" in graph.output and "Nobody publishes /mute/image_raw" in graph.output

    targets.clear()
    assert rig.room(content, "--bag", rig.folder / "bag").finish(300) == 0
    av163.check("replayed", targets, start_s)
