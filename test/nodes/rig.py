"""A DDS domain of its own on localhost, with `facetrack room` in it and a node that watches."""

import bisect
import contextlib
import fcntl
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from facetrack_ros import msg
from facetrack_ros.evaluation import evaluate
from facetrack_ros.incidents.store import Store
from facetrack_ros.recordings.results import Results

from waiting import PATIENCE_S, wait_until

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
FACETRACK = (sys.executable, "-m", "facetrack_ros")
# Linux shares the cores evenly between sessions, whatever `nice` says, so a new one would get only half.
OWN_GROUP = {"process_group": 0} if sys.version_info >= (3, 11) else {"start_new_session": True}


def slowdown():
    """1 on a machine that is free. On one that others overload, play and deadlines stretch by this much."""
    wall, cpu = time.monotonic(), time.thread_time()
    while time.thread_time() - cpu < 0.05:
        pass
    share = (time.monotonic() - wall) / 0.05
    return 1.0 if share < 1.4 else min(share, 4.0)


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def mota(truth, arrays, start_s, frame_times):
    """Each frame is scored by the newest targets at its time, so frames that were dropped count too."""
    arrays = sorted(arrays, key=lambda targets: targets.time)
    times, results = [targets.time - start_s for targets in arrays], Results()
    for index, frame_time in enumerate(frame_times):
        if heard := bisect.bisect(times, frame_time + 1e-3):
            results.add(index, arrays[heard - 1])
    return evaluate(truth, results).mota


def children(pid):
    """The processes of a graph, by name."""
    found = {}
    for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
        with contextlib.suppress(OSError):
            words = Path(f"/proc/{child}/cmdline").read_text().split("\0")
            if "facetrack_ros.nodes" in words:
                found[words[words.index("facetrack_ros.nodes") + 2]] = int(child)
    return found


def shared_memory(pid, kind="[0-9a-f]+"):
    """The files in /dev/shm by which a process holds its own DDS segments, or its ports."""
    found = set()
    for link in Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(OSError):
            if re.fullmatch(rf"/dev/shm/fast(rtps|dds)_{kind}_el", os.readlink(link)):
                found.add(Path(os.readlink(link)))
    return found


class Run:
    """A process of ours, in a group of its own, with its output in a file."""

    def __init__(self, command, environment, log):
        self._log = log
        with open(log, "wb") as output:
            self.process = subprocess.Popen(
                list(map(str, command)),
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                **OWN_GROUP,
            )

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    def finish(self, patience_s=3 * PATIENCE_S):
        status = self.process.wait(patience_s)
        assert "Traceback" not in self.output, self.output
        return status

    def interrupt(self):
        """As Ctrl-C does, to the whole group."""
        os.killpg(self.process.pid, signal.SIGINT)
        return self.finish()

    def left_orphans(self):
        try:
            os.killpg(self.process.pid, 0)
        except ProcessLookupError:
            return False
        return True

    def close(self):
        self.process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(5)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        print(self.output)


class Rig(contextlib.ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self._runs = folder, 0
        domain = self._free_domain()
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        self.environment = os.environ | {"ROS_DOMAIN_ID": str(domain), "ROS_LOG_DIR": str(folder / "logs")}
        self.environment["XDG_STATE_HOME"] = str(folder / "state")
        self.history = Store(folder / "state/facetrack_ros")
        context = rclpy.Context()
        rclpy.init(args=[], context=context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
        self.callback(context.shutdown)
        self.node = rclpy.create_node("rig", context=context, start_parameter_services=False)
        self.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self._spinning = True
        spinner = threading.Thread(target=self._spin, daemon=True)
        spinner.start()
        self.callback(spinner.join)
        self.callback(setattr, self, "_spinning", False)
        self.statuses, self._clients = {}, {}
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._hear_statuses, 50)

    def run(self, *command, **environment):
        self._runs += 1
        run = Run(command, self.environment | environment, self.folder / f"run{self._runs}.log")
        self.callback(run.close)
        return run

    def room_file(self, content):
        (self.folder / "room.yaml").write_text(yaml.safe_dump(content))
        return self.folder / "room.yaml"

    def room(self, room, *arguments, **environment):
        """`room` is a file, or its content."""
        room = self.room_file(room) if isinstance(room, dict) else room
        self.graph = self.run(*FACETRACK, "room", room, *arguments, **environment)
        return self.graph

    def listen(self, topic, kind, qos=500, **options):
        heard = []
        self.node.create_subscription(kind, topic, lambda message: heard.append(message), qos, **options)
        return heard

    def targets(self, namespace="/facetrack"):
        return self.listen(f"{namespace}/targets", msg.TargetArray)

    def events(self):
        return self.listen("/facetrack/events", msg.PersonEvent, LATCHED)

    def call(self, service, kind, **fields):
        client = self._clients[service] = self._clients.get(service) or self.node.create_client(kind, service)
        assert client.wait_for_service(PATIENCE_S), service
        for _ in range(6):  # a reply is lost if the server has not yet discovered the client
            future = client.call_async(kind.Request(**fields))
            answered = threading.Event()
            future.add_done_callback(lambda _, answered=answered: answered.set())
            if answered.wait(1) or answered.wait(4 * slowdown()):
                return future.result()
        raise AssertionError(f"{service} did not answer")

    def status(self, name, *words, level=None, namespace="/facetrack"):
        """Waits for a diagnostic such as "tracker" or "camera: hall" to be sent afresh with these words."""
        key = f"{namespace}/{name}"
        self.statuses.pop(key, None)

        def matching():
            status = self.statuses.get(key)
            fits = status and all(word in status.message for word in words)
            return status if fits and level in (None, status.level) else None

        return wait_until(
            matching, lambda: f"{name} saying {words} at {level}; last: {self.statuses.get(key)}"
        )

    def says(self, camera, *words):
        """In a diagnostic that is not OK, and in exactly one log line that names the camera."""
        assert self.status(f"camera: {camera}", *words).level != OK

        def times_said():
            lines = [line for line in self.graph.output.splitlines() if f"camera '{camera}'" in line]
            return [
                float(line.split("]")[1].strip(" [")) for line in lines if all(word in line for word in words)
            ]

        said = wait_until(times_said, f"a log line with {words}")  # the diagnostic may overtake it
        assert all(later - earlier > 30 for earlier, later in zip(said, said[1:], strict=False))

    def await_graph(self, namespace="/facetrack"):
        for name in ("camera", "tracker"):
            self.status(name, namespace=namespace)

    def _hear_statuses(self, array):
        self.statuses.update({status.name: status for status in array.status})

    def _spin(self):
        while self._spinning:
            self._executor.spin_once(timeout_sec=0.05)
        self._executor.shutdown()

    def _free_domain(self):
        for domain in sorted(range(40, 100), key=lambda domain: (domain + time.monotonic_ns()) % 60):
            lock = os.open(Path(tempfile.gettempdir(), f"facetrack-test-{os.getuid()}-{domain}"), os.O_CREAT)
            self.callback(os.close, lock)
            with contextlib.suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return domain
        raise RuntimeError("Every test domain is in use.")
