"""An optional library that breaks in a new release costs its own feature, and no more."""

import importlib.util
import os
import subprocess
import sys

import pytest

from facetrack_ros.networks.weights import MODELS, load_weights

RAISES = "raise RuntimeError('a new release')"
CHANGED = ""  # it imports, and every name has gone
FAILS_LATE = """
from ai_edge_litert.interpreter import Interpreter
def invoke(self): raise RuntimeError('a new release')
Interpreter.invoke = invoke
"""
USES_THE_MODELS = """
import cv2, numpy as np
from facetrack_ros.bodies.movenet import shared_model
from facetrack_ros.faces.detectors import make_detector
from facetrack_ros.recognition.appearance.methods import network_for
from facetrack_ros.simulation.looks import make_look
from facetrack_ros.simulation.portraits import portrait
detector, sface = make_detector(), network_for("auto")
print(type(detector).__name__, len(detector.detect(portrait(make_look(188), 0, 0, 130))))
print("joints" if shared_model()[0] else "no-joints")
print("names" if sface and sface.embed(np.zeros((112, 112, 3), np.uint8)).any() else "no-names")
print("old" if int(cv2.__version__.split(".")[1]) < 11 else "new")
"""


@pytest.fixture
def python(tmp_path):
    """Runs a program, with the weights at hand but no translation of them, and some libraries replaced."""
    for name, model in MODELS.items():
        (tmp_path / model.filename).write_bytes(load_weights(name))
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path), "FACETRACK_MODELS": str(tmp_path)}

    def python(program, **libraries):
        for name, source in libraries.items():
            (tmp_path / f"{name}.py").write_text(source)
        (tmp_path / "program.py").write_text(program)
        done = subprocess.run(
            [sys.executable, tmp_path / "program.py"], env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
        return done.stdout.split(), done.stderr

    return python


@pytest.mark.parametrize(
    ("before", "libraries"), [("", {"ai_edge_litert": RAISES}), (FAILS_LATE, {})], ids=["raises", "changed"]
)
def test_a_broken_litert_costs_the_joints(python, before, libraries):
    out, err = python(before + USES_THE_MODELS, **libraries)
    assert out[:4] == ["YuNet", "1", "no-joints", "names"]
    assert "a new release" in err and "pip install ai-edge-litert" in err


@pytest.mark.parametrize("source", [RAISES, CHANGED], ids=["raises", "changed"])
@pytest.mark.parametrize("library", ["flatbuffers", "onnx"])
def test_a_broken_translator_costs_speed_and_on_old_opencv_sface(python, library, source):
    out, err = python(USES_THE_MODELS, **{library: source})
    loses_sface = library == "onnx" and out[4] == "old"
    assert out[:4] == ["YuNet", "1", "joints", "no-names" if loses_sface else "names"]
    assert "three times the CPU" in err and ("python3-onnx" in err) == loses_sface


@pytest.mark.parametrize(("method", "broken"), [("ZSTD", "zstandard"), ("LZ4", "lz4"), ("NONE", "mcap")])
def test_a_broken_reader_or_decompressor_costs_its_bags(python, tmp_path, method, broken):
    mcap = pytest.importorskip("mcap.writer")
    with open(tmp_path / "a.mcap", "wb") as file:
        writer = mcap.Writer(file, compression=mcap.CompressionType[method])
        writer.start("ros2")
        writer.add_message(writer.register_channel("/a", "cdr", 0), 0, b"", 0)
        writer.finish()
    program = f"""
import pathlib
from facetrack_ros import InputError, Pipeline
from facetrack_ros.recordings.bags import open_bag
try:
    with open_bag(pathlib.Path({str(tmp_path / "a.mcap")!r})) as bag:
        list(bag.messages())
except InputError as error:
    print(error)
"""
    said = " ".join(python(program, **{broken: RAISES})[0])
    assert "a new release" in said and "docs/robot.md" in said


def test_bags_are_read_without_what_pip_leaves_off_a_robot(python):
    program = """
from facetrack_ros.recordings.bags.cdr import TF_MESSAGE, deserialise
print(deserialise(TF_MESSAGE, bytes([0, 1, 0, 0, 0, 0, 0, 0])).transforms)
"""
    assert python(program, apsw=RAISES, ruamel=RAISES, typing_extensions=RAISES)[0] == ["[]"]


@pytest.mark.skipif(not importlib.util.find_spec("rclpy"), reason="needs ROS")
def test_the_nodes_do_without_a_broken_cv_bridge_and_tf2_ros(python):
    program = """
from facetrack_ros.nodes.camera.transforms import tf2_ros
from facetrack_ros.nodes.runtime.libraries import check_libraries
from facetrack_ros.recordings.bridge import decode_with_bridge
check_libraries()
print(tf2_ros, decode_with_bridge(None))
"""
    assert python(program, cv_bridge=RAISES, tf2_ros=RAISES)[0] == ["None", "None"]


OPENS_AN_INCIDENT = """
import sys
from facetrack_ros.geometry.room import Room, Zone
from facetrack_ros.incidents.alarms_file import load_destinations
from facetrack_ros.incidents.room_health import RoomHealth
from facetrack_ros.incidents.settings import AlarmSettings
from facetrack_ros.incidents.stage import AlarmStage
from facetrack_ros.incidents.store import Store
from facetrack_ros.observations import PersonEvent
health = RoomHealth(Room(Zone((0, 0, 0), (4, 4, 2))))
stage = AlarmStage(health, "hall", "run", Store(), AlarmSettings(), lambda listed: print(len(listed)))
stage.connect(load_destinations(None, "mqtt://127.0.0.1:1", ["json://127.0.0.1:1"]), print)
stage.hear_event(PersonEvent(1.0, 1, "fall", "", 1, 1), 1.0)
print(*stage.troubles(), file=sys.stderr)
"""


@pytest.mark.parametrize("source", [RAISES, CHANGED])
def test_without_its_senders_a_fall_is_still_an_incident(python, source):
    said, log = python(OPENS_AN_INCIDENT, apprise=source, paho=source)
    assert said == ["0", "1"] and "Apprise" in log and "paho-mqtt" in log
