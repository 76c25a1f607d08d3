"""What /diagnostics says. A fault is reported for as long as it lasts, and fades by itself."""

import statistics
import threading
import time
from collections import Counter, deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from facetrack_ros.health.view_health import SILENT_AFTER_S
from facetrack_ros.incidents.room_health import Level, RoomHealth, Status
from facetrack_ros.networks.weights import is_told
from facetrack_ros.nodes.runtime.graph import NAMESPACE

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
LEVELS: dict[bytes, Level] = {OK: "ok", WARN: "warning"}
FAULT_LASTS_S = 2.5
LOG_EVERY_S = 60.0
OVERLOAD_DROPS = 6
KIND_LETTERS = 40


@dataclass(frozen=True)
class Fault:
    node: str
    camera: str | None
    text: str
    level: bytes
    until: float


class Pulse:
    """The rate and latency of something that should keep happening."""

    def __init__(self) -> None:
        self._since = time.monotonic()
        self._beats: deque[tuple[float, float | None]] = deque(maxlen=30)

    def beat(self, latency_s: float | None = None) -> None:
        self._beats.append((time.monotonic(), latency_s))

    @property
    def quiet_s(self) -> float:
        return time.monotonic() - (self._beats[-1][0] if self._beats else self._since)

    @property
    def alive(self) -> bool:
        return bool(self._beats) and self.quiet_s < SILENT_AFTER_S

    def values(self) -> dict[str, str]:
        beats = list(self._beats)
        if not self.alive or len(beats) < 2:
            return {"rate_hz": "0.0", "latency_s": ""}
        rate_hz = (len(beats) - 1) / max(beats[-1][0] - beats[0][0], 1e-6)
        latencies = [latency for _, latency in beats if latency is not None]
        return {
            "rate_hz": f"{rate_hz:.1f}",
            "latency_s": f"{statistics.median(latencies):.3f}" if latencies else "",
        }


class Health:
    """One for each process, so that a camera's status holds what every node there knows of it."""

    def __init__(self) -> None:
        self.drops: Counter[str] = Counter()  # of frames, by camera or by node
        self._faults: dict[tuple[str, str | None, str], Fault] = {}
        self._logged_at: dict[tuple[str | None, str], float] = {}
        self._dropped_at: dict[str, deque[float]] = {}
        self._lock = threading.Lock()

    def report(self, node: Any, camera: str | None, text: str, level: bytes) -> None:
        """Texts that differ only in their numbers, or in their last words, are one fault."""
        now, kind = time.monotonic(), "".join(filter(str.isalpha, text))[:KIND_LETTERS]
        text = f"camera '{camera}': {text}" if camera else text
        text = text.encode(errors="backslashreplace").decode()  # ROS refuses a file name that is not UTF-8
        with self._lock:
            fault = Fault(node.get_name(), camera, text, level, now + FAULT_LASTS_S)
            self._faults[fault.node, camera, kind] = fault
            if now - self._logged_at.get((camera, kind), -LOG_EVERY_S) < LOG_EVERY_S or is_told(text):
                return
            self._logged_at[camera, kind] = now
        node.get_logger().warning(text)

    def count_drop(self, subject: str) -> bool:
        """Returns whether drops are now coming thick enough to be called overload."""
        with self._lock:
            self.drops[subject] += 1
            recent = self._dropped_at.setdefault(subject, deque(maxlen=OVERLOAD_DROPS))
            recent.append(time.monotonic())
            return len(recent) == OVERLOAD_DROPS and recent[-1] - recent[0] < FAULT_LASTS_S

    def faults(self) -> list[Fault]:
        with self._lock:
            now = time.monotonic()
            self._faults = {key: fault for key, fault in self._faults.items() if fault.until > now}
            self._logged_at = {key: at for key, at in self._logged_at.items() if now - at < LOG_EVERY_S}
            return list(self._faults.values())


def status(
    name: str, hardware: str, faults: Iterable[tuple[bytes, str]], values: Mapping[str, object]
) -> DiagnosticStatus:
    """`faults` are levels with their texts. The worst is named first."""
    ranked = sorted(dict.fromkeys(faults), key=lambda fault: fault[0], reverse=True)
    return DiagnosticStatus(
        level=ranked[0][0] if ranked else OK,
        name=name,
        message=" ".join(text for _, text in ranked) or "Working.",
        hardware_id=hardware,
        values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
    )


def tell(health: RoomHealth, namespace: str, array: DiagnosticArray) -> None:
    """Of a whole robot's diagnostics, those of this room's nodes and cameras."""
    ours = namespace.rstrip("/") + "/"
    for each in array.status:
        node, _, camera = each.name.removeprefix(ours).partition(": ")
        if each.name.startswith(ours) and "/" not in node and (camera or each.hardware_id == NAMESPACE):
            rate_hz = next((pair.value for pair in each.values if pair.key == "rate_hz"), "")
            status = Status(LEVELS.get(each.level, "error"), each.message, rate_hz)
            health.hear("health" if camera else "node", camera or node, status)
