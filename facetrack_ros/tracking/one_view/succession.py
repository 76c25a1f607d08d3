"""Whether someone whom one camera has just proved is already known, and so keeps their id and posture."""

import math
from collections.abc import Sequence

from facetrack_ros import human
from facetrack_ros.tracking.one_view.owners import SAME_SPOT_M, TOPPLED_M, overlap
from facetrack_ros.tracking.one_view.person import LonePerson
from facetrack_ros.tracking.track import Track

WALKED_ON_S, UNSEEN_MPS = 2.5, 1.2
MISSES_TO_BE_GONE = 2
ROSE_WITHIN_M = 0.9


def earlier_self(new: LonePerson, people: Sequence[LonePerson]) -> LonePerson | None:
    """Someone who has not been found since `new` came, and was there or could have walked there."""

    def may_be(known: LonePerson) -> bool:
        last_s = max(known.fit_at, known.face_at)
        gone = known.missed_looks >= MISSES_TO_BE_GONE or not known.is_in_view
        if not gone or last_s > new.born_at + 0.2:
            return False
        apart_m = math.dist(known.body.place, new.birthplace)
        if known.is_low:  # they lie there still, or have risen there. A helper comes from elsewhere
            lies = new.fit is not None and new.fit.is_lying
            if lies and not known.head.has_settled and new.body.camera.moving:  # lost as they went down
                return apart_m < TOPPLED_M
            return apart_m < ROSE_WITHIN_M and (lies or new.born_at - last_s < 2 * WALKED_ON_S)
        camera, gap_s = new.body.camera, new.born_at - last_s
        if known.outfit.differs_from(new.outfit.colours):
            return False
        if camera.moving and known.outfit.matches(new.outfit.colours):
            return apart_m < SAME_SPOT_M + human.FASTEST_MPS * max(gap_s, 0.0) + 0.2 * new.body.range_m
        if gap_s > WALKED_ON_S:
            return apart_m < SAME_SPOT_M
        same_spot = overlap(known.body.box_in(camera, 0.1), new.body.box_in(camera, 0.1)) > 0.4
        return same_spot or apart_m < SAME_SPOT_M + UNSEEN_MPS * max(gap_s, 0.0) + 0.1 * new.body.range_m

    found = (known for known in people if known is not new and known.life.is_person and may_be(known))
    return min(found, key=lambda known: math.dist(known.body.place, new.birthplace), default=None)


def track_that_was(new: LonePerson, tracks: Sequence[Track]) -> Track | None:
    """Someone who has just left the part of the room that two cameras see."""

    def may_be(track: Track) -> bool:
        if track.posture.is_fallen and not (new.fit is not None and new.fit.is_lying):
            return False
        # At the edge of the second view, the hull strays. The last joints are to be trusted more.
        places = [track.centre, *([track.figure.centre[:2]] if track.figure else [])]
        gap_s = min(new.time - track.figure_at, WALKED_ON_S) * (not track.posture.is_fallen)
        apart_m = min(math.dist(place, new.birthplace) for place in places)
        reach_m = ROSE_WITHIN_M + UNSEEN_MPS * gap_s * (new.time - track.figure_at < 2 * WALKED_ON_S)
        return is_fading(track) and apart_m < reach_m

    found = (track for track in tracks if track.life.is_person and may_be(track))
    return min(found, key=lambda track: math.dist(track.centre, new.body.place), default=None)


def is_fading(track: Track) -> bool:
    return track.life.unseen_s > 0 or (
        track.missed_looks >= MISSES_TO_BE_GONE and not (track.has_blob and track.posture.is_down)
    )
