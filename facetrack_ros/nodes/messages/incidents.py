"""Incidents and the room's status."""

from collections.abc import Sequence

import facetrack_ros.msg as msg
from facetrack_ros.incidents.incident import Incident
from facetrack_ros.incidents.room_health import RoomStatus
from facetrack_ros.nodes.messages.stamps import from_stamp, header, to_stamp

PLAIN_FIELDS = ("id", "room", "kind", "identity", "target_id", "x", "y", "detail", "in_sight")
TIMES = ("opened", "last_seen", "ended")
STATUS_FIELDS = ("room", "state", "reason", "people", "is_replay")


def encode_incidents(listed: tuple[float, Sequence[Incident]], frame: str) -> msg.IncidentArray:
    incidents = [
        msg.Incident(
            **{name: getattr(each, name) for name in PLAIN_FIELDS},
            **{name: to_stamp(getattr(each, name) or 0.0) for name in TIMES},
        )
        for each in listed[1]
    ]
    return msg.IncidentArray(header=header(listed[0], frame), incidents=incidents)


def decode_incidents(message: msg.IncidentArray) -> tuple[float, list[Incident]]:
    return from_stamp(message.header.stamp), [
        Incident(
            **{name: getattr(each, name) for name in PLAIN_FIELDS},
            opened=from_stamp(each.opened),
            last_seen=from_stamp(each.last_seen) or None,
            ended=from_stamp(each.ended) or None,
        )
        for each in message.incidents
    ]


def encode_status(status: RoomStatus, frame: str) -> msg.RoomStatus:
    fields = {name: getattr(status, name) for name in STATUS_FIELDS}
    return msg.RoomStatus(header=header(status.time, frame), **fields)


def decode_status(message: msg.RoomStatus) -> RoomStatus:
    return RoomStatus(from_stamp(message.header.stamp), *(getattr(message, name) for name in STATUS_FIELDS))
