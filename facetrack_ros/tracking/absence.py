"""What it means that someone does not show, and for how long they may not."""

import math

from facetrack_ros.geometry import human
from facetrack_ros.geometry.room import Room
from facetrack_ros.tracking import doorways
from facetrack_ros.tracking.lifecycle import Patience, Signs
from facetrack_ros.tracking.settings import TrackerSettings
from facetrack_ros.tracking.track import MOMENT_S, Track

# How long someone may go unseen where they would show, by what may explain it.
OUT_OF_VIEW_S, BEHIND_SOMETHING_S, UNDER_A_BLANKET_S = 60.0, 15 * 60.0, 12 * 3600.0


def signs_of(track: Track, room: Room, is_watched: bool) -> Signs:
    camera, is_fleeting = track.camera, track.is_fleeting
    in_exit = not room.is_rough and doorways.is_way_out(room, track.head)
    at_edge = camera is not None and room.fixed_cameras == 1 and doorways.is_at_edge(track.body, camera)
    stays = not is_fleeting and (track.is_low or (track.resting and track.is_in_view))
    return Signs(
        track.seen,
        recognised=track.recognised_at == track.time,
        watched=is_watched,
        mobile=track.motion.speed_mps > human.STILL_MPS,
        resting=stays or _is_on_floor(track),
        fallen=track.alarm.is_fallen,
        in_exit=in_exit and bool(room.exits) and not is_fleeting,
        by_exit=in_exit or at_edge or (camera is None and doorways.may_be_way_out(room, track.head)),
    )


def patience_with(track: Track, room: Room, settings: TrackerSettings) -> Patience:
    camera, lost_s = track.camera, settings.lost_after_s
    if track.is_fleeting:
        has_collapsed = _is_on_floor(track) and track.posture.descent.collapse
        lost_s = BEHIND_SOMETHING_S if has_collapsed else OUT_OF_VIEW_S
    elif track.alarm.posture == "lying":
        may_be_in_bed = camera or not room.rest_zones or track.is_in_rest_zone
        lost_s = UNDER_A_BLANKET_S if may_be_in_bed else BEHIND_SOMETHING_S
    elif track.alarm.is_down and (track.is_concealed or camera):
        lost_s = BEHIND_SOMETHING_S
    candidate_s = OUT_OF_VIEW_S if track.existence.is_picture else MOMENT_S
    if camera and (track.face_at > -math.inf or track.existence.is_beyond_doubt):
        candidate_s = max(candidate_s, 3 * MOMENT_S)
    return Patience(candidate_s, MOMENT_S if camera else 0.7, 0.6, lost_s)


def _is_on_floor(track: Track) -> bool:
    has_collapsed = bool(track.camera and track.posture.descent.collapse) and track.alarm.posture != "lying"
    return track.alarm.is_on_floor or has_collapsed
