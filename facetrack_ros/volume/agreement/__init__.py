"""Whether the fixed cameras agree about where people are, and what is likely wrong with one that does not."""

from facetrack_ros.volume.agreement.consistency import CameraConsistency

__all__ = ["CameraConsistency"]
