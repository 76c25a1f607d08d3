"""People placed by their faces alone, as a robot's own camera must."""

from facetrack_ros.tracking.moving.face_people import FacePeople

__all__ = ["FacePeople"]
