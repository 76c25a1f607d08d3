"""The figures that describe one run."""

import json
import math
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass

from facetrack_ros.evaluation.clear_mot import match
from facetrack_ros.evaluation.falls import fall_delays
from facetrack_ros.evaluation.truth import TRANSITION, Truth
from facetrack_ros.observations import STRANGER
from facetrack_ros.particles import wrap_angle
from facetrack_ros.recordings.results import Results


@dataclass(frozen=True)
class Scores:
    """None marks a figure that the truth or the results give nothing to measure."""

    mota: float | None
    idf1: float | None
    id_switches: int
    misses: int
    false_positives: int
    matches: int
    head_error_m: float | None
    yaw_error_deg: float | None
    posture: float | None
    named: float | None
    misnamed: float | None
    falls: int
    falls_caught: int
    fall_delays_s: tuple[float, ...]
    false_alarms: int

    def as_json(self) -> str:
        return json.dumps(asdict(self), indent=2)

    def describe(self) -> str:
        """One figure a line, for a terminal."""
        delays = ", ".join(f"{delay:+.1f} s" for delay in self.fall_delays_s)
        lines = [
            ("MOTA", self.mota, "{:.3f}"),
            ("IDF1", self.idf1, "{:.3f}"),
            ("id switches", self.id_switches, "{}"),
            ("misses", self.misses, f"{{}} of {self.misses + self.matches}"),
            ("false positives", self.false_positives, "{}"),
            ("head error", self.head_error_m, "{:.3f} m"),
            ("yaw error", self.yaw_error_deg, "{:.1f} degrees"),
            ("posture", self.posture, "{:.3f}"),
            ("named", self.named, "{:.3f}"),
            ("misnamed", self.misnamed, "{:.4f}"),
            ("falls caught", self.falls_caught, f"{{}} of {self.falls}" + (f" ({delays})" if delays else "")),
            ("false alarms", self.false_alarms, "{}"),
        ]
        return "\n".join(
            f"{name:<16} {form.format(value)}" for name, value, form in lines if value is not None
        )


def evaluate(truth: Truth, results: Results, enrolled: Collection[str] | None = None) -> Scores:
    """Without `enrolled`, the names that appear in the results are taken to be those enrolled."""
    matching = match(truth, results.targets)
    pairs, misses, spare = matching.matches, len(matching.misses), len(matching.false_positives)
    people = len(pairs) + misses
    if enrolled is None:
        enrolled = {row.identity for row in results.targets} - {"", STRANGER}
    known = [(true.identity, found.identity) for true, found in pairs if true.identity]
    alarms = sum(event.kind == "fall" for event in results.events)
    delays = fall_delays(truth, results)
    return Scores(
        mota=1 - (misses + spare + len(matching.switches)) / people if people else None,
        idf1=2 * matching.identity_true_positives() / (people + len(pairs) + spare) if people else None,
        id_switches=len(matching.switches),
        misses=misses,
        false_positives=spare,
        matches=len(pairs),
        head_error_m=_mean(math.dist((a.x, a.y, a.z), (b.x, b.y, b.z)) for a, b in pairs),
        yaw_error_deg=_mean(math.degrees(abs(wrap_angle(a.yaw - b.yaw))) for a, b in pairs),
        posture=_mean(a.posture == b.posture for a, b in pairs if a.posture not in ("", TRANSITION)),
        named=_mean(true == given for true, given in known if true in enrolled),
        misnamed=_mean(given not in (true, "", STRANGER) for true, given in known),
        falls=len(truth.fall_times),
        falls_caught=len(delays),
        fall_delays_s=tuple(delays),
        false_alarms=alarms - len(delays),
    )


def _mean(values: Iterable[float]) -> float | None:
    given = [value for value in values if not math.isnan(value)]
    return sum(given) / len(given) if given else None
