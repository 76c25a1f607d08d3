"""The multiple-cue particle filter with incremental discriminant models (Liu, Chen and Lien).

Colour and orientation histograms each have a discriminant between face and background. Our readings:

- Eq. 5 and 12 use the face class's covariance, with a ridge and the sign turned, in units of the distance
  between the class means.
- Eq. 11 is in units of the process noise. The thresholds apply to fourth roots, relative to the best
  particle.
- In eq. 13, 14, 20 and 21, far is measured from the new estimate. From the old one, a fast face is learnt as
  background.
- Confidences (eq. 19) sum to one, and a pixel's importance (eq. 23) falls from the centre.
- Four bins of brightness rank are added, for grey video. Histograms are square-rooted.
- Vectors are short, so the whole covariance is updated in place of sequential Karhunen-Loeve.

`PAPER` follows far worse in our data, so the default departs further. Noise scales with the face, the box is
pulled back toward upright, sampling has a second, finer round, background is drawn afresh, and half of the
face class stays the first frame's.
"""

from facetrack_ros.following.multicue.follower import MulticueFollower
from facetrack_ros.following.multicue.settings import PAPER, MulticueSettings

__all__ = ["PAPER", "MulticueFollower", "MulticueSettings"]
