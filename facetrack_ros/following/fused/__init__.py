"""The default follower.

One correlation filter carries the position, as in STRCF, and one the size, as in DSST. The detector pulls the
box toward its answer on every frame, keeping the kind of box that it was given. A lost face is taken back at
once only if it is near, soon and fits; otherwise SFace must recognise it. A tiny or blurred face cannot be
checked, and can be swapped for a neighbour. Nothing is random.
"""

from facetrack_ros.following.fused.follower import FusedFollower

__all__ = ["FusedFollower"]
