"""Mikami, Otsuka and Yamato's memory-based particle filter with appearance prediction (M-PFAP)."""

from facetrack_ros.following.memory.follower import MemoryFollower
from facetrack_ros.following.memory.settings import TEMPLATE_POLICIES, MemorySettings

__all__ = ["TEMPLATE_POLICIES", "MemoryFollower", "MemorySettings"]
