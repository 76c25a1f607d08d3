"""The live graph on dev_speed: its rate and latency, the same under overload, and what a camera sends."""

import bisect
import contextlib
import logging
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from rclpy.serialization import deserialize_message

from benchmarks.common import argument_parser, print_table
from benchmarks.face_sets import Pointing
from facetrack_ros.evaluation import evaluate, load_truth
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.runtime.graph import NAMESPACE, Graph, Options
from facetrack_ros.nodes.runtime.supervisor import Supervisor
from facetrack_ros.nodes.runtime.transport import PROFILE_VARIABLE
from facetrack_ros.observations import TargetArray
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recordings.results import Results

ENROLLED = 3


@dataclass
class Heard:
    start: float = 0.0
    targets: list[tuple[float, TargetArray]] = field(default_factory=list)  # with when each came
    sent: Counter[str] = field(default_factory=Counter)  # bytes, by camera
    said_overload: bool = False
    cores: float = 0.0  # that all of the graph's processes used, from its first result to its last


def listen(room: Path, gallery: Path, weigh: bool = False) -> Heard:
    heard, raw, usage = Heard(), [], []
    node = rclpy.create_node("benchmark", namespace=NAMESPACE, start_parameter_services=False)
    for topic in (topics.TARGETS, topics.DIAGNOSTICS, *([topics.MASKS, topics.FACES] if weigh else [])):
        node.create_subscription(topic.type, topic.name, _keeper(raw, topic), topic.qos, raw=True)
    graph = Graph.describe(Options(str(room), str(gallery)))
    with Supervisor(graph, ["--log-level", "error"]) as supervisor:
        while (status := supervisor.poll()) is None:
            count = len(raw)
            rclpy.spin_once(node, timeout_sec=0.1)
            if len(raw) > count and raw[-1][0] is topics.TARGETS:
                usage.append((time.monotonic(), graph_cpu_s()))
        heard.start = graph.recall("playback_start", 0.0)
    if status:
        sys.exit(status)
    node.destroy_node()
    (began, cpu_before), (ended, cpu_after) = usage[0], max(usage, key=lambda pair: pair[1])
    heard.cores = (cpu_after - cpu_before) / (ended - began)
    for topic, came, data in raw:
        message = deserialize_message(data, topic.type)
        if topic is topics.TARGETS:
            heard.targets.append((came, topic.decode(message)))
        elif topic is topics.DIAGNOSTICS:
            heard.said_overload |= any("being dropped" in status.message for status in message.status)
        else:
            heard.sent[message.camera.name] += len(data)
    return heard


def graph_cpu_s() -> float:
    ticks = 0
    for child in Path(f"/proc/self/task/{os.getpid()}/children").read_text().split():
        with contextlib.suppress(OSError):
            if "facetrack_ros.nodes" in Path(f"/proc/{child}/cmdline").read_text():
                ticks += sum(
                    map(int, Path(f"/proc/{child}/stat").read_text().rpartition(")")[2].split()[11:13])
                )
    return ticks / os.sysconf("SC_CLK_TCK")


def _keeper(raw: list[Any], topic: Any) -> Any:
    return lambda data: raw.append((topic, time.time(), data))


@contextlib.contextmanager
def rivals() -> Iterator[None]:
    """Busy processes that take much of the CPU away."""
    command = [sys.executable, "-c", "import time\nwhile time.process_time() < 120: pass"]
    busy = [subprocess.Popen(command) for _ in range(os.cpu_count() or 1)]
    try:
        yield
    finally:
        for process in busy:
            process.kill()
            process.wait()


def row(label: str, heard: Heard, folder: Path) -> list[object]:
    truth = load_truth(folder)
    frames = {each.frame: each.time for each in (*truth.people, *truth.ignored)}
    times = [targets.time - heard.start for _, targets in heard.targets]
    results = Results()
    for frame, frame_time in sorted(frames.items()):  # a dropped frame is scored by the targets before it
        if place := bisect.bisect(times, frame_time + 0.01):
            results.add(frame, heard.targets[place - 1][1])
    latency_ms = np.array([1000 * (came - targets.time) for came, targets in heard.targets])
    halves = " / ".join(f"{np.median(half):.0f}" for half in np.array_split(latency_ms, 2))
    rate_hz = (len(times) - 1) / (times[-1] - times[0])
    overload = "yes" if heard.said_overload else "no"
    scores = evaluate(truth, results)
    return [
        label,
        f"{rate_hz:.1f}",
        f"{np.percentile(latency_ms, 95):.0f}",
        halves,
        f"{heard.cores:.2f}",
        overload,
        scores.mota,
    ]


def enrol(data: Path, folder: Path, gallery: Path) -> None:
    names = sorted({each.identity for each in load_truth(folder).people})[:ENROLLED]
    for person in Pointing(data).enrolled(names):
        Gallery(gallery).add(person)


def report(data: Path, runs: int = 1) -> None:
    folder = data / "rooms/dev_speed"
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(20 + os.getpid() % 20)  # apart from any real graph on this machine
    os.environ.pop(PROFILE_VARIABLE, None)  # `./run exec` sets one for drivers, which a room runs without
    logging.disable(logging.WARNING)  # of the photos that enrolment skips
    rclpy.init(args=[])
    with tempfile.TemporaryDirectory() as scratch:
        room, gallery = folder / "room.yaml", Path(scratch, "gallery")
        enrol(data, folder, gallery)
        free = [listen(room, gallery) for _ in range(runs)]
        with rivals():
            loaded = listen(room, gallery)
        weighed = listen(room, gallery, weigh=True)
    # Under overload the files may slow down, and stamps then no longer name their frames: no MOTA there.
    print_table(
        "The live graph on dev_speed, with recognition on",
        [
            "machine",
            "targets/s",
            "95 % within, ms",
            "median of each half, ms",
            "cores",
            "said it drops",
            "MOTA",
        ],
        [
            *(row("free", each, folder) for each in free),
            [*row("a busy process on each core", loaded, folder)[:-1], None],
        ],
    )
    seconds = weighed.targets[-1][1].time - weighed.targets[0][1].time
    print_table(
        "Masks and faces that a camera's host sends",
        ["camera", "kB/s"],
        [(name, f"{size / seconds / 1000:.0f}") for name, size in sorted(weighed.sent.items())],
    )


if __name__ == "__main__":
    report(argument_parser(__doc__).parse_args().data)
