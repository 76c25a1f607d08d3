"""Whether one camera counts, what it must show to count again, and what is said of it."""

from dataclasses import dataclass, field

from facetrack_ros.volume.agreement.comparison import Finding
from facetrack_ros.volume.agreement.lateness import Lateness
from facetrack_ros.volume.agreement.record import Record

OUT_ABOVE, BACK_BELOW = 1.0, 0.45  # of `Record.discord`
RESTLESS = 0.1
BACK_AFTER_S, LONGEST_PROBATION_S = 1.0, 12.0
NAMED_AFTER_S, STUCK_NAMED_AFTER_S = 2.5, 6.0  # a camera is left out sooner than it is accused
TRUSTED_AFTER_S, DELAY_TRIED_S = 2.0, 1.0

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


@dataclass(eq=False)
class Standing:
    record: Record = field(default_factory=Record)
    is_out: bool = False
    is_precaution: bool = False  # it is out, though it has not disagreed
    is_named: bool = False
    is_refuted: bool = False  # by joints, which outlines cannot overrule
    agreed_s: float = 0.0  # in all
    wrong_s: float = 0.0  # since it was left out
    right_s: float = 0.0  # in a row, while it is out
    doubted_s: float = 0.0  # the same, without agreeing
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
        self.agreed_s += seconds * (agrees and not self.is_refuted)
        if not self.is_out:
            return
        self.is_precaution &= not self.wrong_s
        proof_s = seconds * (1.0 if self.is_precaution else finding.sharpness)
        self.right_s = self.right_s + proof_s if agrees else 0.0
        self.wrong_s += seconds * (record.discord > OUT_ABOVE and shows)
        if self.wrong_s > DELAY_TRIED_S:
            self.delay_s = self.proved_delay_s
        self.doubted_s = 0.0 if self.right_s else self.doubted_s + seconds
        self.is_named |= self.doubted_s > 2 * NAMED_AFTER_S
        self.is_named |= self.wrong_s > NAMED_AFTER_S or record.stuck_s > STUCK_NAMED_AFTER_S
        sees_again = was_stuck and shows and not self.wrong_s and record.discord < OUT_ABOVE
        if (self.right_s > self.probation_s or sees_again) and not self.is_refuted:
            self.probation_s = min(self.probation_s * (1 + 2 * bool(self.wrong_s)), LONGEST_PROBATION_S)
            self.is_out = self.is_precaution = self.is_named = False
            self.proved_delay_s = self.delay_s

    def leave_out(self) -> None:
        if not self.is_out:
            self.is_out, self.wrong_s, self.right_s, self.doubted_s = True, 0.0, 0.0, 0.0
