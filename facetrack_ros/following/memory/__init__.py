"""Mikami, Otsuka and Yamato's memory-based particle filter with appearance prediction (M-PFAP).

Particles draw a pose from the remembered past, and a template from those stored near it (eq. 8 to 11). The
detector sees only the first picture. The paper's preset has one round and no polish. Our departures:

- The recurrent probability is not defined. A past instant weighs by how well its pose and velocity match. 40
  % of the particles come from the past, and the rest carry on.
- An ellipsoid with a nose and eye sockets stands in for the scanned head.
- Eq. 9 uses the inverse square distance, or a full memory gives most particles a distant template.
- Four narrowing rounds and a Gauss-Newton polish replace one round. Templates inherit their pose's error, and
  sampling noise alone made turns drift.
- The cost levels off, so that an occluder cannot drag the pose.
- A third of the particles take the picture's own gain.
- Only points that agree with an earlier view are stored, which leaves out the background.
"""

from facetrack_ros.following.memory.follower import MemoryFollower
from facetrack_ros.following.memory.settings import TEMPLATE_POLICIES, MemorySettings

__all__ = ["TEMPLATE_POLICIES", "MemoryFollower", "MemorySettings"]
