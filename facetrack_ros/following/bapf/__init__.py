"""The boosted adaptive particle filter (Zheng 2005, chapter 3).

An ellipse is scored by edges along 16 normals, and the detector's answer moves all particles. `PAPER` is also
the default. L = 1 with gamma = 0 is Condensation. Our readings:

- Eq. 3-3 rewards empty regions. Each line's term is a ratio to clutter alone, measured on each frame.
- Eq. 3-43 needs points that cannot be computed. An iteration stands if it cuts the Monte Carlo error by the
  factor alpha.
- Eq. 3-17 names no proposal. Ours is one Gaussian fitted to the last iteration, weighed by eq. 3-14.
- Eq. 3-45 is not a position. Centre and size move part of the way to the mean of the last F detections.
"""

from facetrack_ros.following.bapf.follower import PAPER, BapfFollower, BapfSettings

__all__ = ["PAPER", "BapfFollower", "BapfSettings"]
