"""Scores results against ground truth."""

from facetrack_ros.evaluation.scores import Scores, evaluate
from facetrack_ros.evaluation.truth import Truth, load_truth

__all__ = ["Scores", "Truth", "evaluate", "load_truth"]
