"""The observation model (Seo §5.4): the gallery's manifolds, scored for many patches at once."""

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.chips import CHIP_SIDE
from facetrack_ros.faces.regions import cut_out, square_to_image
from facetrack_ros.recognition.appearance.density import Densities
from facetrack_ros.recognition.appearance.methods import train_manifolds
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recognition.person import Person
from facetrack_ros.recognition.poses import nearest_pose
from facetrack_ros.recognition.settings import RecognitionSettings

# A plain edge lies close to every profile's subspace, so a patch counts by how much better a face explains
# it than clutter does.
CLUTTER_DIMENSIONS = 30
SCRAPS = 1000


class JointModel:
    """Holds no state of a face, so followers can share one."""

    def __init__(self, people: Sequence[Person]) -> None:
        self.appearance, self._manifolds = train_manifolds(people, RecognitionSettings())
        patches = self.appearance.patches
        scraps = patches.normalised(_scraps(people, patches.side))
        self._clutter = Densities([scraps], CLUTTER_DIMENSIONS, rho=self._manifolds.densities.rho)

    @classmethod
    def load(cls, gallery_path: str | Path) -> "JointModel":
        return cls(Gallery(gallery_path).enrolled())

    def poses(self, identities: Array, angles_deg: Array) -> Array:
        """Eq. 5.6: the pose cluster of each identity in which each yaw and pitch falls."""
        return nearest_pose(angles_deg, self._manifolds.centres_deg[identities])

    def pose_angles(self, patch: Array, identity: int, pose: int) -> Array:
        return self._manifolds.angles(patch, self._manifolds.slots[identity, pose])

    def measure(self, patches: Array, identities: Array, poses: Array) -> tuple[Array, Array]:
        """Each patch's log likelihood (eq. 5.3) and error (eq. 5.13), both relative to clutter's."""
        densities, chosen = self._manifolds.densities, self._manifolds.slots[identities, poses]
        distances = np.empty(len(patches))
        for density in np.unique(chosen):
            members = chosen == density
            distances[members] = densities.distances(patches[members] - densities.means[density], density)
        from_clutter = self._clutter.distances(patches - self._clutter.means, 0)
        normalisers = densities.log_normalisers[chosen] - self._clutter.log_normalisers
        return normalisers - (distances - from_clutter) / 2, (distances + 1) / (from_clutter + 1)


def _scraps(people: Sequence[Person], side: int) -> Array:
    """Small, turned pieces of the chips: edges and shading that are not a face."""
    rng = np.random.default_rng(0)
    greys = []
    for index in range(SCRAPS):
        chip = rng.choice(people[index % len(people)].chips)
        centre, size = CHIP_SIDE * rng.uniform(0.15, 0.85, 2), CHIP_SIDE * rng.uniform(0.2, 0.7)
        scrap = cut_out(
            chip, square_to_image(centre, size, rng.uniform(0, 360), side), side, cv2.BORDER_REPLICATE
        )
        greys.append(cv2.cvtColor(scrap, cv2.COLOR_BGR2GRAY))
    return np.array(greys)
