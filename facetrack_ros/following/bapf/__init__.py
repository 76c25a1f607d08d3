"""The boosted adaptive particle filter (Zheng 2005, chapter 3)."""

from facetrack_ros.following.bapf.follower import PAPER, BapfFollower, BapfSettings

__all__ = ["PAPER", "BapfFollower", "BapfSettings"]
