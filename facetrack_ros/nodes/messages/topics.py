"""Every topic of the graph, with its type and QoS. Names without a slash are in the nodes' namespace."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CompressedImage, Image, PointCloud2
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

import facetrack_ros.msg as msg
from facetrack_ros.nodes.messages import bodies, evidence, incidents, navigation, people, stamps

PERSON_FRAME = "person_"  # followed by the id


@dataclass(frozen=True, eq=False)
class Topic:
    """Without a message type, it never leaves the process."""

    name: str
    type: Any = None
    qos: Any = None
    encode: Callable[[Any, str], Any] = lambda message, frame: message
    decode: Callable[[Any], Any] = lambda message: message


def is_person_frame(link: TransformStamped, room_frame: str) -> bool:
    """Whether it is a tracker's, of any room, and not someone else's with a name much like them."""
    found = re.fullmatch(rf"(\w+[/_])?{PERSON_FRAME}\d+", link.child_frame_id)
    return bool(found and link.header.frame_id in (room_frame, found[1] and f"{found[1]}room"))


def reliable(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth)


def latched(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


# Every camera shares these, so the queue holds a few instants of a large room.
MASKS = Topic("masks", msg.Mask, reliable(40), evidence.encode_mask, evidence.decode_mask)
FACES = Topic("faces", msg.FaceDetections, reliable(40), evidence.encode_faces, evidence.decode_faces)
OCCUPANCY = Topic(
    "occupancy", msg.Occupancy, reliable(5), evidence.encode_occupancy, evidence.decode_occupancy
)

TARGETS = Topic("targets", msg.TargetArray, reliable(10), people.encode_targets, people.decode_targets)
EVENTS = Topic("events", msg.PersonEvent, latched(200), people.encode_event, people.decode_event)
IDENTITIES = Topic(
    "identities", msg.IdentityPosterior, reliable(50), people.encode_identity, people.decode_identity
)
PARTICLES = Topic("particles", PointCloud2, reliable(5), people.encode_particles, people.decode_particles)
SKELETONS = Topic(
    "skeletons", msg.SkeletonArray, reliable(10), bodies.encode_skeletons, bodies.decode_skeletons
)
BODIES = Topic("bodies", msg.BodyStateArray, reliable(10), bodies.encode_bodies, bodies.decode_bodies)
ENROLMENTS = Topic("enrolments", msg.Enrolment, reliable(50), people.encode_enrolment)
EXPECTED = Topic("expected", msg.TargetArray, latched(1), people.encode_targets, people.decode_targets)
CHIP_REQUESTS = Topic(
    "chip_requests", msg.ChipRequest, latched(1), people.encode_request, people.decode_request
)

INCIDENTS = Topic(
    "incidents", msg.IncidentArray, latched(1), incidents.encode_incidents, incidents.decode_incidents
)
STATUS = Topic("status", msg.RoomStatus, latched(1), incidents.encode_status, incidents.decode_status)

KEEPOUT = Topic("keepout_mask", OccupancyGrid, latched(1), navigation.encode_mask)
OBSTACLES = Topic("people_cloud", PointCloud2, reliable(5), navigation.encode_cloud)

MARKERS = Topic("markers", MarkerArray, reliable(5))
ANNOTATED = Topic("annotated", Image, reliable(1))
TF = Topic("/tf", TFMessage, reliable(100))
TF_STATIC = Topic("/tf_static", TFMessage, latched(100))
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, reliable(50))

# Hidden from `ros2 topic list`, and no part of the interface.
VIEWS = Topic("_views", CompressedImage, reliable(10))  # annotated pictures; frame_id is the camera's name
LOOKS = Topic("_looks", msg.LookArray, latched(10), bodies.encode_looks, bodies.decode_looks)
BODY_VIEWS = Topic("_body_views", msg.BodyView, latched(40), bodies.encode_view, bodies.decode_view)
DEPTH_VIEWS = Topic(
    "_body_views_with_depth",
    msg.BodyViewWithDepth,
    latched(40),
    bodies.encode_view_with_depth,
    bodies.decode_view_with_depth,
)
ESTIMATED_POSE = Topic(
    "_estimated_pose", TransformStamped, latched(1), bodies.encode_pose, bodies.decode_pose
)
VERDICTS = Topic("_verdicts", DiagnosticArray, latched(1), evidence.encode_verdicts, evidence.decode_verdicts)
DOUBTS = replace(
    BODIES, name="_doubts"
)  # only those who seem to be on the floor, which spares the alarm process
PLAYBACK_START = Topic(
    "_playback_start", Time, latched(1), lambda time, frame: stamps.to_stamp(time), stamps.from_stamp
)

FRAMES = Topic("frames")
PEOPLE = Topic("people")  # the tracker's whole result, and the layout that it has learnt
POSTERIORS = Topic("posteriors")  # all of one update together
