"""One instant's masks, each held against what the others say is there."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.foreground.labels import BLOCK_PX
from facetrack_ros.geometry.room import Zone
from facetrack_ros.volume.agreement.silhouettes import Silhouette, upheld

WITNESSES = 3  # a few are enough, and keep the cost linear in the cameras
PERSON_M2 = 0.25  # of foreground, at the least
BLANK_SHARE, WHOLE_BLOCKS = 0.04, 25
NO_SHIFT = (10, 14)  # its place in `covers`, and so how many blocks down and across are tried
SMALL_SHIFT = 3
WAIST_M = 0.8
UNJUDGED_WEIGHT = 1 / 3  # not 0, or a camera that is slightly wrong would excuse itself


@dataclass(frozen=True, eq=False)
class Finding:
    """What one instant says of one camera. The shares are of foreground."""

    weight: float  # 0 to 1: how much of a person the others agree on, within its view
    concord: float  # the share of the others' that they explain without it
    veto: float  # the share of the others' that it carves away
    shown: Array  # its foreground, in blocks
    foretold: Array  # where the others put people, in the same blocks
    unjudged: Array | bool = False  # where too few of the others see to say

    @cached_property
    def judged(self) -> Array:
        return self.shown * np.where(self.unjudged, UNJUDGED_WEIGHT, 1.0)

    @cached_property
    def covers(self) -> Array:
        """The share of its own foreground that the others explain, for each shift of its picture."""
        down, across = NO_SHIFT
        wide = cv2.copyMakeBorder(self.foretold.astype(np.float32), down, down, across, across, 0)
        shown = self.judged.astype(np.float32)
        return cv2.matchTemplate(wide, shown, cv2.TM_CCORR) / max(float(shown.sum()), 1.0)

    @property
    def cover(self) -> float:
        return float(self.covers[NO_SHIFT])

    @cached_property
    def worth(self) -> float:
        """As evidence against it. Others who agree poorly, and scraps of foreground, prove little."""
        return self.weight * self.concord**4 * min(float(self.judged.sum()) / WHOLE_BLOCKS, 1.0)

    @property
    def sharpness(self) -> float:
        """0 to 1: how much worse a small shift would fit. In a crowd a wrong camera fits as well as any."""
        down, across = NO_SHIFT
        aside = self.covers[down, [across - SMALL_SHIFT, across + SMALL_SHIFT]].max()
        return float(np.clip((self.cover - aside) / 0.25, 0, 1))

    def cover_by(self, other: "Finding") -> float:
        """With what the others foretold at another time."""
        return np.count_nonzero(self.shown & other.foretold) / max(np.count_nonzero(self.shown), 1)

    @property
    def is_blank(self) -> bool:
        return bool(np.count_nonzero(self.shown) < BLANK_SHARE * np.count_nonzero(self.foretold))


def compare(views: Sequence[Silhouette], judges: Collection[str], in_exit: Array) -> dict[str, Finding]:
    """Each camera against the `judges` other than itself, wherever two of those agree on something.

    Points `in_exit` count for nothing: the wall hides someone there, or a part of them, from some cameras.
    """
    panel = sorted((view for view in views if view.camera.name in judges), key=lambda view: -view.area)
    points, votes = upheld(panel, 1)
    objections, support = votes.T
    findings = {}
    for view in views:
        (objects, supports), is_judge = view.opinions(points), view in panel
        theirs = (objections == objects * is_judge) & (support - supports * is_judge >= 2)
        witnesses = [each for each in panel[: WITNESSES + 1] if each is not view and each.area][:WITNESSES]
        in_view = points[theirs & (objects | supports)]
        if len(in_view) and len(witnesses) >= 2:
            finding = _finding(view, witnesses, points[theirs], points[theirs & ~objects], in_view)
            weight = finding.weight * (1 - float(in_exit[in_view].mean()))
            # What only one other camera can see, such as legs, may well be where this one shows it.
            unjudged = view.paint(points[supports & (objections == 0) & ~theirs]) & ~finding.foretold
            findings[view.camera.name] = replace(finding, weight=weight, unjudged=unjudged)
    return findings


def compare_pair(first: Silhouette, second: Silhouette, bounds: Zone) -> tuple[float, float]:
    """With no third opinion: how much of a person both show, and the share that they explain together."""
    shared = upheld((first, second), 0)[0]
    # A wrong pose puts the feet anywhere, so one camera's word on where people stand is enough.
    people = max(_people_in_sight_of(first, second, bounds), _people_in_sight_of(second, first, bounds))
    weight = min(people, first.area / WHOLE_BLOCKS, second.area / WHOLE_BLOCKS, 1.0)
    return weight, max(view.share_in(view.paint(shared)) for view in (first, second))


def _finding(
    view: Silhouette, witnesses: Sequence[Silhouette], theirs: Array, kept: Array, in_view: Array
) -> Finding:
    """`theirs` are the points that the others agree on, and `kept` those of them that this view allows."""
    concords, vetoes, areas_m2 = [], [], []
    for each in witnesses:
        concords.append(each.share_in(each.paint(theirs)))
        vetoes.append(concords[-1] - each.share_in(each.paint(kept)))
        areas_m2.append(concords[-1] * each.area * each.block_m2(theirs))
    foretold = view.paint(in_view)
    area_m2 = min(float(np.mean(areas_m2)), np.count_nonzero(foretold) * view.block_m2(in_view) / 1.5)
    return Finding(
        min(area_m2 / PERSON_M2, 1.0), float(np.mean(concords)), float(np.mean(vetoes)), view.shown, foretold
    )


def _people_in_sight_of(view: Silhouette, other: Silhouette, bounds: Zone) -> float:
    """Roughly how many stand where `other` sees too, going by where their feet meet the floor."""
    camera, people = view.camera, 0.0
    for left, top, width, height, area in cv2.connectedComponentsWithStats(view.shown.view(np.uint8))[2][1:]:
        ray = camera.rays(BLOCK_PX * np.array([left + width / 2, top + height]))
        feet = camera.pose.position - ray * camera.pose.position[2] / min(ray[2], -0.05)
        waist = feet + np.array([0, 0, WAIST_M])
        if bounds.contains(*feet[:2]) and other.camera.project(waist)[1]:
            people += area * (BLOCK_PX / float(camera.pixels_per_metre(waist))) ** 2 / PERSON_M2
    return people
