"""What is known of one enrolled person."""

from dataclasses import dataclass

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.chips import CHIP_SIDE
from facetrack_ros.faces.sface import EMBEDDING_SIZE
from facetrack_ros.recognition.names import checked_name
from facetrack_ros.recognition.poses import POSES, nearest_pose

MOST_VIEWS = 120
LAYOUT = {
    "chips": (np.uint8, (CHIP_SIDE, CHIP_SIDE, 3)),
    "embeddings": (np.float32, (EMBEDDING_SIZE,)),
    "angles": (np.float32, (2,)),
}


@dataclass(frozen=True, eq=False)
class Person:
    """Each array has one row for each view of the face, in the order in which they were taken."""

    name: str
    loaded_chips: Array | None  # None if the gallery was read without them
    embeddings: Array  # zeros for a view enrolled without SFace's weights
    angles: Array  # yaw and pitch in degrees

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", checked_name(self.name))
        for key, array in zip(LAYOUT, (self.loaded_chips, self.embeddings, self.angles), strict=True):
            dtype, shape = LAYOUT[key]
            if array is not None and (array.dtype != dtype or array.shape != (len(self), *shape)):
                raise ValueError(f"the {key} have the wrong type or shape")
        if not (len(self) and np.isfinite(self.embeddings).all() and np.isfinite(self.angles).all()):
            raise ValueError("the views are missing or not finite")

    def __len__(self) -> int:
        return len(self.angles)

    @property
    def chips(self) -> Array:
        if self.loaded_chips is None:
            raise RuntimeError("The gallery was read without its chips.")
        return self.loaded_chips

    @property
    def poses(self) -> Array:
        """Each view's index in `POSES`."""
        return nearest_pose(self.angles)

    @property
    def missing_poses(self) -> list[str]:
        poses = self.poses
        return [pose for index, pose in enumerate(POSES) if index not in poses]

    def selected(self, views: Array | list[int]) -> "Person":
        return Person(self.name, self.chips[views], self.embeddings[views], self.angles[views])

    def joined(self, other: "Person") -> "Person":
        return Person(
            self.name, *(np.concatenate([getattr(self, key), getattr(other, key)]) for key in LAYOUT)
        )

    def thinned(self) -> "Person":
        return self.selected(varied_views(self.chips))


def varied_views(chips: Array) -> Array:
    """Indices, in order, of the chips without repeats, cut to the `MOST_VIEWS` that differ most."""
    firsts = {chip.tobytes(): index for index, chip in reversed(list(enumerate(chips)))}
    views = np.sort(list(firsts.values()))
    if len(views) <= MOST_VIEWS:
        return views
    thumbnails = chips[views, 4::8, 4::8].reshape(len(views), -1).astype(np.float32)
    return views[np.sort(farthest_rows(thumbnails, MOST_VIEWS))]


def farthest_rows(rows: Array, count: int) -> Array:
    """Indices of `count` rows: the most typical one, then each time the farthest from those chosen."""
    chosen = [int(np.square(rows - rows.mean(axis=0)).sum(axis=1).argmin())]
    distances = np.full(len(rows), np.inf)
    while len(chosen) < count:
        distances = np.minimum(distances, np.square(rows - rows[chosen[-1]]).sum(axis=1))
        distances[chosen] = -1
        chosen.append(int(distances.argmax()))
    return np.array(chosen)
