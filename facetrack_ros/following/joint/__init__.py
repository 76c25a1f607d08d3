"""Simultaneous tracking and recognition (Seo 2009, ch. 5).

A particle holds box, pose and identity (eq. 5.3). The best fit's error sets the noise and the count (eq.
5.15, 5.16), and a frame is sampled up to five times. The paper gives no eta, R or N. Our departures:

- The likelihood is tempered, and relative to clutter. Otherwise the filter shrinks onto plain edges.
- A prior holds the size, and half of the velocity is kept, since size drifts and heads stop abruptly.
- While the face is lost, half of the particles return to where it was. The paper has no recovery.
- The name comes from recognition's posterior. Eq. 5.22 remembers about one frame, and knows no stranger.
- Yaw and pitch are interpolated among the best pose's views (eq. 5.23), as five poses are too coarse.
"""

from facetrack_ros.following.joint.follower import JointFollower
from facetrack_ros.following.joint.model import JointModel
from facetrack_ros.following.joint.settings import JointSettings

__all__ = ["JointFollower", "JointModel", "JointSettings"]
