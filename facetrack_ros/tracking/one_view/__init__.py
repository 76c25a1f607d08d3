"""Whole people from one camera's joints, foreground and faces, with the floor in place of a second view."""

from facetrack_ros.tracking.one_view.people import LonePeople
from facetrack_ros.tracking.one_view.person import LonePerson

__all__ = ["LonePeople", "LonePerson"]
