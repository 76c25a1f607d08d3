"""People who come close to each other: contacts, and tracks that are really one (Breton 8.5.3)."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import pdist, squareform

from facetrack_ros.tracking.track import Track

CONTACT_M = 0.6
MERGE_AFTER_S = 1.5


class Encounters:
    def __init__(self) -> None:
        self._touching: set[tuple[int, int]] = set()
        self._merging_since: dict[tuple[int, int], float] = {}

    def update(
        self, time: float, tracks: Sequence[Track], merge_within_m: float
    ) -> list[tuple[Track, Track]]:
        """Count meetings and partings, and return pairs of a track and one that duplicates it."""
        people = [track for track in tracks if track.life.is_person]
        touching, merging = set(), {}
        duplicates = [
            (each.echo_of, each) for each in people if each.echo_of and each.is_echo_of(each.echo_of)
        ]
        if len(people) > 1:
            heads = np.array([person.head for person in people])
            for row, column in zip(
                *np.nonzero(np.triu(squareform(pdist(heads[:, :2])) < CONTACT_M, 1)), strict=True
            ):
                first, second = people[row], people[column]
                pair = (first.id, second.id)
                touching.add(pair)
                if np.linalg.norm(first.head - second.head) < merge_within_m:
                    merging[pair] = self._merging_since.get(pair, time)
                    if time - merging[pair] > MERGE_AFTER_S:
                        kept, spare = sorted(
                            (first, second), key=lambda each: (not each.posture.is_fallen, each.id)
                        )
                        duplicates.append((kept, spare))
        changed = {person_id for pair in touching ^ self._touching for person_id in pair}
        for person in people:
            person.contacts += person.id in changed
        self._touching, self._merging_since = touching, merging
        return duplicates
