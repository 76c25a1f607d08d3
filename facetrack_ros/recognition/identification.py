"""Naming one person from successive views (Seo §3.3.4)."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from facetrack_ros.observations import STRANGER, Face
from facetrack_ros.recognition.appearance.model import AppearanceModel
from facetrack_ros.recognition.baselines import FrameByFrame, MajorityVote
from facetrack_ros.recognition.posterior import Posterior
from facetrack_ros.recognition.views import RecentViews, quality

RULES: dict[str, Any] = {"posterior": Posterior, "frame": FrameByFrame, "vote": MajorityVote}
LEAST_WEIGHT = 0.02


@dataclass(frozen=True)
class Identification:
    identity: str  # the likeliest name, or STRANGER
    probability: float
    decided: bool  # whether the probability reached the confidence; never under a baseline rule
    frames_used: int
    posterior: dict[str, float]  # best first, STRANGER among them


def identify(
    model: AppearanceModel, faces: Iterable[Face], confidence: float, rule: str = "posterior"
) -> Identification:
    """Take faces with chips until the posterior is confident. The baselines take them all."""
    belief, recent = RULES[rule](model.transitions), RecentViews()
    frames_used, decided = 0, False
    for face in faces:
        assert face.chip is not None
        frames_used += 1
        worth = quality(face), recent.novelty(face.chip, 0.0)
        if worth[0] * worth[1] < LEAST_WEIGHT and rule == "posterior":
            continue
        recent.remember(face.chip, 0.0)
        belief.update(model.log_ratios(face.chip), *worth)
        decided = rule == "posterior" and bool(belief.probabilities.max() >= confidence)
        if decided:
            break
    pairs = zip((*model.names, STRANGER), belief.probabilities.tolist(), strict=True)
    ranked = sorted(pairs, key=lambda pair: (-round(pair[1], 12), pair[0] != STRANGER))
    return Identification(*ranked[0], decided, frames_used, dict(ranked))
