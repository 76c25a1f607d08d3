"""One camera's running score."""

import math

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.volume.agreement.comparison import NO_SHIFT, Finding

MEMORY_S, BLAME_MEMORY_S = 2.5, 10.0  # of time with people in view
STEADY_SHIFT, CONTRADICTION = 0.15, 0.3  # what healthy cameras stay under
MOVED_OVERLAP = 0.35


class Record:
    def __init__(self) -> None:
        self.evidence_s = 0.0
        self.blank_s = 0.0  # for how long it has shown nothing of people who move
        self.blame = 0.0
        self.unrest = 0.0  # how much better a shift would fit at each instant, steady or not
        self._concord = self._veto = 0.0
        self._covers: Array = np.zeros([2 * reach + 1 for reach in NO_SHIFT], np.float32)
        self._first_unseen: Array | None = None
        self._trouble_s = 0.0

    @property
    def discord(self) -> float:
        """0 for a camera that agrees, and over 1 for one that plainly does not.

        Either its picture fits better shifted, or it both carves away people on whom the others agree and
        shows people whom they do not. One that furniture blocks only carves, and one that has someone to
        itself only shows.
        """
        cover = float(self._covers[NO_SHIFT])
        contradiction = math.sqrt(max(self._veto, 0.0) * max(self._concord - cover, 0.0))
        return max((float(self._covers.max()) - cover) / STEADY_SHIFT, contradiction / CONTRADICTION)

    def add(self, finding: Finding, elapsed_s: float) -> None:
        if finding.is_blank:
            self._note_blank(finding, elapsed_s)
            return
        self.blank_s, self._first_unseen = 0.0, None
        self.evidence_s += finding.worth * elapsed_s
        share = finding.worth * elapsed_s / min(self.evidence_s + 1e-9, MEMORY_S)
        self._concord += share * (finding.concord - self._concord)
        self._veto += share * (finding.veto - self._veto)
        self._covers += share * (finding.covers - self._covers)
        self.unrest += share * (float(finding.covers.max()) - finding.cover - self.unrest)

    def share_blame(self, finding: Finding | None, trouble_s: float) -> None:
        """One wrong camera makes all look wrong, but only without that one do the others agree."""
        blame = 0.0
        if finding is not None:
            blame = finding.concord**4 + 0.5 * float(finding.covers.max()) - 0.25 * finding.cover
        self._trouble_s += trouble_s
        self.blame += trouble_s / min(self._trouble_s + 1e-9, BLAME_MEMORY_S) * (blame - self.blame)

    def _note_blank(self, finding: Finding, elapsed_s: float) -> None:
        first = self._first_unseen
        if first is None or first.shape != finding.foretold.shape:
            first = self._first_unseen = finding.foretold
        overlap = np.count_nonzero(first & finding.foretold) / max(
            np.count_nonzero(first | finding.foretold), 1
        )
        if self.blank_s or overlap < MOVED_OVERLAP:
            self.blank_s += finding.weight * finding.concord**4 * elapsed_s
