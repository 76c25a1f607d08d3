"""Decides which cameras count."""

import math
from collections.abc import Sequence

from facetrack_ros.common.time_jumps import JumpWatch
from facetrack_ros.foreground import labels
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import BodyView, Mask, Verdict
from facetrack_ros.volume.agreement.comparison import compare, compare_pair
from facetrack_ros.volume.agreement.joint_check import JointCheck
from facetrack_ros.volume.agreement.lateness import LONGEST_S, Lateness
from facetrack_ros.volume.agreement.record import Record
from facetrack_ros.volume.agreement.silhouettes import Lattice, Silhouette
from facetrack_ros.volume.agreement.standing import BACK_AFTER_S, OUT_ABOVE, RESTLESS, Standing

CALM_EVERY_S, ALERT_EVERY_S = 0.3, 0.095
ALERT_ABOVE, PLAIN_VETO = 0.6, 0.3
LEAST_EVIDENCE_S, STUCK_S = 0.5, 0.3
SWAP_MARGIN = 0.1
SECOND_FAULT = 2.0, 3.0  # the discord and the evidence that it takes, as two at once are rare
PAIR_MEMORY_S, PAIR_APART_BELOW, PAIR_TOGETHER_ABOVE = 4.0, 0.65, 0.85

APART = (
    "It disagrees with camera '{}' about where people are, and no third camera can say which is right. Each "
    "now tracks alone, so people may be doubled. Check both poses, CameraInfos and delays."
)


class CameraConsistency:
    """Whoever feeds it should take each verdict's `delay_s` off that camera's times from then on."""

    def __init__(self, room: Room) -> None:
        self._bounds, self._exits = room.bounds, room.exits
        self._lattice: Lattice | None = None  # an empty room never needs it
        self._standings = {entry.name: Standing() for entry in room.cameras if not entry.moving}
        self._clock, self._compared_at = JumpWatch(), -math.inf
        self._joints = JointCheck()
        self._pair: tuple[str, ...] = ()
        self._pair_cover, self._are_apart = 1.0, False

    def update(
        self, time: float, masks: Sequence[Mask], bodies: Sequence[BodyView] = ()
    ) -> dict[str, Verdict]:
        """Only cameras of which there is something to say get a verdict."""
        if self._clock.jumped(time):
            self._compared_at = -math.inf
            for standing in self._standings.values():
                standing.lateness = Lateness()
        masks = [mask for mask in masks if mask.camera.name in self._standings]
        self._note_floods(masks)
        self.hear_joints(bodies)
        masks = [mask for mask in masks if mask.state == "ok"]
        elapsed_s = min(time - self._compared_at, CALM_EVERY_S)
        if elapsed_s >= (ALERT_EVERY_S if self._is_alert else CALM_EVERY_S):
            self._compared_at = time
            self._compare(time, masks, elapsed_s)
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
        working = [self._standings[mask.camera.name] for mask in masks if mask.state == "ok"]
        if len(flooded) == 1 and len(working) >= 2 and not any(each.is_out for each in working):
            flooded[0].is_precaution |= not flooded[0].is_out
            flooded[0].leave_out()
            flooded[0].record = Record()

    def hear_joints(self, bodies: Sequence[BodyView]) -> None:
        self._joints.hear(bodies)
        wrong = self._standings.get(self._joints.wrong or "")
        is_news = wrong is not None and not wrong.is_refuted
        for standing in self._standings.values():
            standing.is_refuted = standing is wrong
            if standing is wrong:
                standing.leave_out()
                standing.is_named = True
            elif is_news and not standing.record.stuck_s:  # it was held against the wrong one
                standing.is_out = standing.is_named = False
        if is_news:
            self._forget_scores()

    def _compare(self, time: float, masks: Sequence[Mask], elapsed_s: float) -> None:
        names = tuple(mask.camera.name for mask in masks)
        if names != self._pair:
            self._pair, self._pair_cover, self._are_apart = names if len(names) == 2 else (), 1.0, False
        present = {name: self._standings[name] for name in names}
        for standing in present.values() if len(names) <= 2 else ():  # now it is needed, and never was wrong
            standing.is_out &= standing.is_named or standing.wrong_s > 0
        if sum(mask.labels.max() >= labels.FIRST_COLOUR for mask in masks) < 2:
            return
        self._lattice = self._lattice or Lattice(self._bounds, self._exits)
        views = [self._lattice.silhouette(mask) for mask in masks]
        if len(views) == 2:
            self._hear_pair(views, elapsed_s)
            return
        counted = [name for name in names if not present[name].is_out]
        # Two cannot judge each other, so the least wrong of the rest has its say, and may yet be cleared.
        ranked = sorted(names, key=lambda name: (present[name].is_out, present[name].wrong_s))
        judges = ranked[: max(len(counted), 3)]
        findings, is_alert = compare(views, judges, self._lattice.in_exit), self._is_alert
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
        if is_alert and not any(self._retime(each, may_be_early=len(names) > 3) for each in doubted):
            self._accuse(suspect, [present[name] for name in ranked])

    def _retime(self, standing: Standing, may_be_early: bool) -> bool:
        """Among three, a camera that seems early is more likely being held against one that is late."""
        delay_s = standing.lateness.delay_s
        if (
            delay_s is None
            or (standing.delay_s + delay_s < 0 and not may_be_early)
            or standing.delay_s != standing.proved_delay_s
            or abs(standing.delay_s + delay_s) > LONGEST_S
        ):
            return False
        standing.delay_s = round(standing.delay_s + delay_s, 2)
        standing.is_named, standing.wrong_s, standing.probation_s = False, 0.0, BACK_AFTER_S
        self._joints.forget(next(name for name, each in self._standings.items() if each is standing))
        standing.leave_out()
        self._forget_scores()
        standing.record, standing.lateness = Record(), Lateness()
        return True

    def _accuse(self, suspect: Standing, present: Sequence[Standing]) -> None:
        """`present` is in order of trust."""
        counted = [each for each in present if not each.is_out]
        stillest = max(counted, key=lambda each: each.record.stuck_s, default=suspect)
        if len(counted) > 2 and stillest.record.stuck_s > STUCK_S:
            stillest.leave_out()
            self._forget_scores()
            return
        record = suspect.record
        discord, evidence_s = (
            SECOND_FAULT if 2 < len(counted) < len(present) else (OUT_ABOVE, LEAST_EVIDENCE_S)
        )
        if suspect.is_out or record.evidence_s < evidence_s or record.discord < discord:
            return
        if len(counted) <= 2:
            cleared = next(each for each in present if each.is_out)
            if cleared.record.stuck_s or cleared.is_refuted:
                return
            cleared.is_out = cleared.is_named = False
        suspect.leave_out()
        if len(counted) > 3:
            self._forget_scores()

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
