"""Which candidates are ready to be people, and whether each is new or someone already known."""

import math
from collections.abc import Collection, Iterator, Sequence

from facetrack_ros.geometry.room import Room
from facetrack_ros.tracking import neighbours
from facetrack_ros.tracking.settings import TrackerSettings
from facetrack_ros.tracking.succession import Claim, claims
from facetrack_ros.tracking.track import Track

CLAIM_OPEN_S = 0.8  # how long a newcomer waits to be told from someone known


class Candidates:
    def __init__(self, room: Room) -> None:
        self._room = room
        self._proven_at: dict[Track, float] = {}
        self.contested: set[Track] = set()  # the known people whom a waiting candidate may be

    def prove(self, track: Track) -> None:
        self._proven_at.setdefault(track, track.time)

    def disprove(self, track: Track) -> None:
        track.personhood.disprove()
        self._proven_at.pop(track, None)

    def ready(
        self, tracks: Sequence[Track], twins: Collection[Track], settings: TrackerSettings, has_model: bool
    ) -> Iterator[tuple[Track, Track | None]]:
        """Each with the person that it is, if known. Admit one before asking for the next."""
        candidates = [track for track in tracks if not track.life.is_person]
        for track in candidates:
            if neighbours.has_taken_a_hull(track, tracks):
                self.disprove(track)
                track.life.end("lost")
            elif neighbours.is_on_someone(track, tracks):
                self.disprove(track)
            elif self._is_proven(track, tracks, settings, has_model):
                self.prove(track)
        self._proven_at = {track: self._proven_at[track] for track in candidates if track in self._proven_at}
        self.contested = set()
        for track, since in self._proven_at.items():
            if not neighbours.stands_apart(track, tracks):
                continue
            found = claims(track, tracks, self._room, settings.use_colour, has_model)
            sound = next((known for known, claim in found.items() if claim is Claim.SOUND), None)
            doubted = found or (has_model and track in twins)
            if sound is None and doubted and track.time - since < CLAIM_OPEN_S:
                self.contested |= found.keys()
            else:
                yield track, sound

    def _is_proven(
        self, track: Track, tracks: Sequence[Track], settings: TrackerSettings, has_model: bool
    ) -> bool:
        blob, walked_m = (
            track.blob if track.has_blob else None,
            math.dist(track.head[:2], track.birthplace[:2]),
        )
        return (
            track.life.reliability >= settings.reliable_above
            and track.personhood.is_proven(
                blob, walked_m, self._room.bounds.inset_m(*track.centre), has_model
            )
            and neighbours.stands_apart(track, tracks)
        )
