"""Simultaneous tracking and recognition (Seo 2009, ch. 5)."""

from facetrack_ros.following.joint.follower import JointFollower
from facetrack_ros.following.joint.model import JointModel
from facetrack_ros.following.joint.settings import JointSettings

__all__ = ["JointFollower", "JointModel", "JointSettings"]
