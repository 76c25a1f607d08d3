"""The default follower."""

from facetrack_ros.following.fused.follower import FusedFollower

__all__ = ["FusedFollower"]
