"""Decides which cameras count."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from facetrack_ros.foreground import labels
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import Mask, Verdict
from facetrack_ros.time_jumps import JumpWatch
from facetrack_ros.volume.agreement.comparison import Finding, compare, compare_pair
from facetrack_ros.volume.agreement.lateness import LONGEST_S, Lateness
from facetrack_ros.volume.agreement.record import Record
from facetrack_ros.volume.agreement.silhouettes import Lattice, Silhouette

CALM_EVERY_S, ALERT_EVERY_S = 0.3, 0.095
OUT_ABOVE, ALERT_ABOVE, BACK_BELOW = 1.0, 0.6, 0.45  # of `Record.discord`
RESTLESS, PLAIN_VETO = 0.1, 0.3
LEAST_EVIDENCE_S, STUCK_S = 0.5, 0.3
BACK_AFTER_S, LONGEST_PROBATION_S = 1.0, 12.0
NAMED_AFTER_S, STUCK_NAMED_AFTER_S = 2.5, 6.0  # a camera is left out sooner than it is accused
TRUSTED_AFTER_S, DELAY_TRIED_S = 2.0, 1.0
SWAP_MARGIN = 0.1
SECOND_FAULT = 1.5, 2.0  # the discord and the evidence that it takes, as two at once are rare
PAIR_MEMORY_S, PAIR_APART_BELOW, PAIR_TOGETHER_ABOVE = 4.0, 0.65, 0.85

DISAGREES = "It disagrees with the other cameras about where people are, so it is not counted."
KNOCKED = (
    f"{DISAGREES} It agreed before, so it has probably been knocked. Turn it back, or calibrate it again."
)
MISPLACED = f"{DISAGREES} Its pose or its CameraInfo is probably wrong. Try `facetrack check --out`."
STUCK = (
    "It shows nothing of people whom the others see move, so it is not counted. It may be blocked or frozen."
)
RETIMED = (
    "Its pictures come {:.1f} s {}, going by how people move in them. This is corrected. Give 'delay_s' in "
    "the room file, so that it need not be learnt at each start."
)
APART = (
    "It disagrees with camera '{}' about where people are, and no third camera can say which is right. Each "
    "now tracks alone, so people may be doubled. Check both poses, CameraInfos and delays."
)


@dataclass(eq=False)
class _Standing:
    record: Record = field(default_factory=Record)
    is_out: bool = False
    is_named: bool = False
    agreed_s: float = 0.0  # in all
    wrong_s: float = 0.0  # since it was left out
    right_s: float = 0.0  # in a row, while it is out
    probation_s: float = BACK_AFTER_S
    lateness: Lateness = field(default_factory=Lateness)
    delay_s: float = 0.0  # learnt
    proved_delay_s: float = 0.0  # the last with which it agreed

    @property
    def cause(self) -> str:
        if not self.is_named:
            way = "late" if self.proved_delay_s > 0 else "early"
            return RETIMED.format(abs(self.proved_delay_s), way) if self.proved_delay_s else ""
        return STUCK if self.record.stuck_s else KNOCKED if self.agreed_s > TRUSTED_AFTER_S else MISPLACED

    def hear(self, finding: Finding, elapsed_s: float) -> None:
        record, seconds, was_stuck = self.record, finding.worth * elapsed_s, self.record.stuck_s
        record.add(finding, elapsed_s)
        shows = not (finding.is_blank or record.stuck_s)
        agrees = record.discord < BACK_BELOW and record.unrest < 1.5 * RESTLESS and shows
        self.agreed_s += seconds * agrees
        if not self.is_out:
            return
        self.right_s = self.right_s + seconds * finding.sharpness if agrees else 0.0
        self.wrong_s += seconds * (record.discord > OUT_ABOVE and shows)
        if self.wrong_s > DELAY_TRIED_S:
            self.delay_s = self.proved_delay_s
        self.is_named |= self.wrong_s > NAMED_AFTER_S or record.stuck_s > STUCK_NAMED_AFTER_S
        sees_again = was_stuck and shows and not self.wrong_s and record.discord < OUT_ABOVE
        if self.right_s > self.probation_s or sees_again:
            self.probation_s = min(self.probation_s * (1 + 2 * bool(self.wrong_s)), LONGEST_PROBATION_S)
            self.is_out = self.is_named = False
            self.proved_delay_s = self.delay_s


class Jury:
    """Whoever feeds it should take each verdict's `delay_s` off that camera's times from then on."""

    def __init__(self, room: Room) -> None:
        self._bounds = room.bounds
        self._lattice: Lattice | None = None  # an empty room never needs it
        self._standings = {entry.name: _Standing() for entry in room.cameras if not entry.moving}
        self._clock, self._sat_at = JumpWatch(), -math.inf
        self._pair: tuple[str, ...] = ()
        self._pair_cover, self._are_apart = 1.0, False

    def update(self, time: float, masks: Sequence[Mask]) -> dict[str, Verdict]:
        """Only cameras of which there is something to say get a verdict."""
        if self._clock.jumped(time):
            self._sat_at = -math.inf
            for standing in self._standings.values():
                standing.lateness = Lateness()
        masks = [mask for mask in masks if mask.camera.name in self._standings]
        self._note_floods(masks)
        masks = [mask for mask in masks if mask.state == "ok"]
        elapsed_s = min(time - self._sat_at, CALM_EVERY_S)
        if elapsed_s >= (ALERT_EVERY_S if self._is_alert else CALM_EVERY_S):
            self._sat_at = time
            self._sit(time, masks, elapsed_s)
        return self._verdicts()

    @property
    def _is_alert(self) -> bool:
        return any(
            each.is_out
            or each.record.stuck_s
            or each.record.discord > ALERT_ABOVE
            or each.record.unrest > RESTLESS
            for each in self._standings.values()
        )

    def _note_floods(self, masks: Sequence[Mask]) -> None:
        """A camera whose picture alone has changed all over may have been knocked."""
        flooded = [self._standings[mask.camera.name] for mask in masks if mask.state == "flooded"]
        counted = sum(mask.state == "ok" and not self._standings[mask.camera.name].is_out for mask in masks)
        if len(flooded) == 1 and counted >= 2:
            self._leave_out(flooded[0])
            flooded[0].record = Record()

    def _sit(self, time: float, masks: Sequence[Mask], elapsed_s: float) -> None:
        names = tuple(mask.camera.name for mask in masks)
        if names != self._pair:
            self._pair, self._pair_cover, self._are_apart = names if len(names) == 2 else (), 1.0, False
        present = {name: self._standings[name] for name in names}
        for standing in present.values() if len(names) <= 2 else ():  # now it is needed, and never was wrong
            standing.is_out &= standing.is_named or standing.wrong_s > 0
        if sum(mask.labels.max() >= labels.FIRST_COLOUR for mask in masks) < 2:
            return
        self._lattice = self._lattice or Lattice(self._bounds)
        views = [self._lattice.silhouette(mask) for mask in masks]
        if len(views) == 2:
            self._hear_pair(views, elapsed_s)
            return
        counted = [name for name in names if not present[name].is_out]
        # Two cannot judge each other, so then the one that is out still has its say, and may yet be cleared.
        judges = counted if len(counted) > 2 else names
        findings, is_alert = compare(views, judges), self._is_alert
        disputes = [
            each.weight * min(each.veto / PLAIN_VETO, 1.0)
            for name, each in findings.items()
            if name in judges
        ]
        for name, standing in present.items():
            standing.record.share_blame(findings.get(name), elapsed_s * max([0.0, *disputes]))
            if name in findings:
                standing.hear(findings[name], elapsed_s)
                if is_alert:
                    standing.lateness.add(time, findings[name], elapsed_s)
        suspect = max(
            (present[name] for name in judges), key=lambda each: each.record.blame + SWAP_MARGIN * each.is_out
        )
        doubted = [each for each in present.values() if each.is_out or (each is suspect and len(counted) > 2)]
        if is_alert and not any(map(self._retime, doubted)):
            self._accuse(suspect, list(present.values()))

    def _retime(self, standing: _Standing) -> bool:
        delay_s = standing.lateness.delay_s
        if (
            delay_s is None
            or standing.delay_s != standing.proved_delay_s
            or abs(standing.delay_s + delay_s) > LONGEST_S
        ):
            return False
        standing.delay_s = round(standing.delay_s + delay_s, 2)
        standing.is_named, standing.wrong_s, standing.probation_s = False, 0.0, BACK_AFTER_S
        self._leave_out(standing)
        self._forget_scores()
        standing.record, standing.lateness = Record(), Lateness()
        return True

    def _accuse(self, suspect: _Standing, present: Sequence[_Standing]) -> None:
        counted = [each for each in present if not each.is_out]
        stillest = max(counted, key=lambda each: each.record.stuck_s, default=suspect)
        if len(counted) > 2 and stillest.record.stuck_s > STUCK_S:
            self._leave_out(stillest)
            self._forget_scores()
            return
        record = suspect.record
        discord, evidence_s = (
            SECOND_FAULT if 2 < len(counted) < len(present) else (OUT_ABOVE, LEAST_EVIDENCE_S)
        )
        if suspect.is_out or record.evidence_s < evidence_s or record.discord < discord:
            return
        if len(counted) <= 2:
            cleared = min((each for each in present if each.is_out), key=lambda each: each.record.blame)
            if cleared.record.stuck_s:
                return
            cleared.is_out = cleared.is_named = False
        self._leave_out(suspect)
        if len(counted) > 3:
            self._forget_scores()

    def _leave_out(self, standing: _Standing) -> None:
        if not standing.is_out:
            standing.is_out, standing.wrong_s, standing.right_s = True, 0.0, 0.0

    def _forget_scores(self) -> None:
        """Those of the cameras that count were taken against one that was wrong."""
        for standing in self._standings.values():
            if not standing.is_out:
                standing.record, standing.lateness = Record(), Lateness()

    def _hear_pair(self, views: Sequence[Silhouette], elapsed_s: float) -> None:
        weight, cover = compare_pair(views[0], views[1], self._bounds)
        self._pair_cover += weight * elapsed_s / PAIR_MEMORY_S * (cover - self._pair_cover)
        self._are_apart = self._pair_cover < (PAIR_TOGETHER_ABOVE if self._are_apart else PAIR_APART_BELOW)
        for standing in (self._standings[view.camera.name] for view in views):
            if standing.is_out and weight > 0.5:
                standing.right_s = standing.right_s + elapsed_s if cover > PAIR_TOGETHER_ABOVE else 0.0
                if standing.right_s > 2 * standing.probation_s or standing.record.stuck_s:
                    standing.is_out, standing.is_named, standing.record = False, False, Record()

    def _verdicts(self) -> dict[str, Verdict]:
        verdicts = {
            name: Verdict(not each.is_out, each.cause, each.delay_s)
            for name, each in self._standings.items()
            if each.is_out or each.delay_s
        }
        if self._are_apart and not any(self._standings[name].is_out for name in self._pair):
            for name, other in (self._pair, self._pair[::-1]):
                verdicts[name] = Verdict(True, APART.format(other), self._standings[name].delay_s, True)
        return verdicts
