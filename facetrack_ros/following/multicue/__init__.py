"""The multiple-cue particle filter with incremental discriminant models (Liu, Chen and Lien)."""

from facetrack_ros.following.multicue.follower import MulticueFollower
from facetrack_ros.following.multicue.settings import PAPER, MulticueSettings

__all__ = ["PAPER", "MulticueFollower", "MulticueSettings"]
