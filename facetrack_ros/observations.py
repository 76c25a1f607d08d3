"""What the stages hand each other. Times are seconds; room coordinates are metres and radians."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, cast

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.planes import Pixels, Planes, whole
from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.guesses import FIRST_POSE
from facetrack_ros.geometry.privacy_masks import blanked
from facetrack_ros.geometry.room import Zone
from facetrack_ros.geometry.tilt import TiltGuess

Box = tuple[float, float, float, float]  # left, top, width, height in pixels
Posture = Literal["unknown", "standing", "sitting", "lying", "fallen"]
EventKind = Literal["enter", "leave", "fall", "recover", "lost"]
ViewState = Literal["ok", "flooded", "covered", "frozen"]
STRANGER = "unknown"


@dataclass(frozen=True, eq=False)
class Frame:
    """One 8-bit BGR picture, with the camera as it was at that moment. The lens has the picture's size.

    `depth` is float32 metres along the optical axis, or NaN. It shows the same view, perhaps at another size.
    """

    camera: Camera
    time: float
    image: Array
    depth: Array | None = field(default=None, kw_only=True)


class _PlanarFrame(Frame):
    """It was given planes, which are converted when its `image` is first read."""

    @property
    def image(self) -> Array:
        image = vars(self)["image"] = whole(pixels_of(self))
        return image

    @image.setter
    def image(self, pixels: Pixels) -> None:
        vars(self)["image"] = pixels


def frame_of(camera: Camera, time: float, pixels: Pixels, depth: Array | None = None) -> Frame:
    kind = _PlanarFrame if isinstance(pixels, Planes) else Frame
    return kind(camera, time, cast(Array, pixels), depth=depth)


def pixels_of(frame: Frame) -> Pixels:
    """Its picture, for those who read only a part of it."""
    return vars(frame)["image"] if isinstance(frame, _PlanarFrame) else frame.image


def at_time(frame: Frame, time: float) -> Frame:
    return frame_of(frame.camera, time, pixels_of(frame), frame.depth)


def masked(frame: Frame, privacy_masks: Sequence[Zone]) -> Frame:
    if not privacy_masks:
        return frame
    depth = None if frame.depth is None else blanked(frame.depth, privacy_masks, math.nan)
    return Frame(frame.camera, frame.time, blanked(frame.image, privacy_masks), depth=depth)


def with_estimate(frame: Frame, pose: Pose | None, tilt: TiltGuess | None = None) -> Frame:
    """The frame with its camera at `pose`, or at a better guess, if its own pose was only the first guess."""
    if frame.camera.pose != FIRST_POSE:
        return frame
    if tilt and pose in (None, FIRST_POSE):
        pose = tilt.pose(frame.time, pixels_of(frame), frame.camera.lens)
    if pose is None:
        return frame
    return frame_of(replace(frame.camera, pose=pose), frame.time, pixels_of(frame), frame.depth)


@dataclass(frozen=True, eq=False)
class Mask:
    """A small picture of what differs from the background."""

    camera: Camera  # resized to `labels`
    time: float
    labels: Array  # uint8, coded as in foreground.labels: background, undecided, or a coarse colour
    state: ViewState  # only an "ok" mask is evidence


@dataclass(frozen=True, eq=False)
class Blob:
    """A body-sized part of the foreground volume."""

    centre: Array  # x, y, z of the body's centre of mass
    head: Array  # x, y, z of the head's centre, judged from the shape
    top_m: float
    length_m: float  # extent along its longest horizontal axis
    heading: float  # direction of that axis
    width_m: float  # extent across it
    crown_m: float  # horizontal extent at the head's height: small for a person, wide for a door or a TV
    volume_m3: float
    support: float  # 0 to 1: how much foreground only this blob explains
    colours: Array  # float32 (cameras, bands, 4): from the head down, a mean colour and the m^3 behind it


@dataclass(frozen=True)
class Verdict:
    """How one fixed camera stands with the others."""

    counts: bool = True
    cause: str = ""  # for the user, once it is plain that something is wrong
    delay_s: float = 0.0  # how late its pictures were found to be, beyond what the room file says
    is_apart: bool = False  # it is one of only two, which disagree, so each tracks alone


@dataclass(frozen=True, eq=False)
class Occupancy:
    time: float
    origin: Array  # x, y, z of the grid's lowest corner
    voxel_m: float
    shape: tuple[int, int, int]
    voxels: Array  # int16 (n, 3): indices of the foreground voxels
    owners: Array  # int16 (n,): each voxel's index in `blobs`, or -1
    blobs: tuple[Blob, ...]
    cameras: tuple[str, ...]  # those that counted; under two, absence of foreground proves nothing
    masks: tuple[Mask, ...] = field(default=(), kw_only=True)  # theirs; no part of the message
    verdicts: dict[str, Verdict] = field(default_factory=dict, kw_only=True)  # by camera; nor are these


@dataclass(frozen=True, eq=False)
class Face:
    """Angles are degrees as seen from the camera: yaw is positive with the nose toward the image's left,
    pitch upward, roll clockwise in the image. None means not estimated."""

    box: Box
    score: float  # 0 to 1
    multiplicity: int = 1  # raw detections in the group (Breton eq. 10.2)
    landmarks: Array | None = None  # (5, 2) pixels, in YuNet's order: eyes, nose, mouth corners
    yaw: float | None = None
    pitch: float | None = None
    roll: float | None = None
    chip: Array | None = None  # upright, aligned 112x112 BGR crop; only while recognition needs one
    target_id: int = 0  # the target whose head this is; 0 for none
    solidity: float = 0.0  # -1 framed like a picture or a screen, 1 with a body below it, 0 cannot tell


@dataclass(frozen=True, eq=False)
class FaceDetections:
    camera: Camera
    time: float
    faces: tuple[Face, ...] = ()
    regions: tuple[Box, ...] = ()  # where the detector looked


@dataclass(frozen=True, eq=False)
class Look:
    """A ball in the room in which the tracker wants a body looked for."""

    number: int
    time: float  # for which `centre` holds
    centre: Array
    velocity: Array
    up: Array  # from the feet toward the head
    radius_m: float
    cameras: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class BodyView:
    """One camera's answer to a look. The model always marks joints; the scores say if they are real."""

    camera: Camera
    time: float
    look: int
    pixels: Array  # (17, 2), in the order of bodies.joints
    scores: Array  # (17,) 0 to 1
    has_model: bool = True
    outfit: Array | None = None  # as bodies.outfit reads it
    ranges_m: Array | None = None  # (17,) along each joint's ray to the surface, or NaN; None without depth


@dataclass(frozen=True, eq=False)
class Skeleton:
    target_id: int
    time: float  # when the joints were found; they have been moved along with the head since
    joints: Array  # (17, 3), in the order of bodies.joints
    confidence: Array  # (17,) 0 for a joint that was not placed
    stature_m: float


@dataclass(frozen=True, eq=False)
class BodyState:
    target_id: int
    footprint: Array  # (n, 2): a convex outline on the floor plan, counter-clockwise
    heading: float  # the way the chest faces, or of someone lying, from feet to head
    heading_variance: float
    head_pitch: float = 0.0  # upward
    head_roll: float = 0.0  # toward their right shoulder
    fall_confidence: float = 0.0  # that they are on the floor; 0 unless they seem to be


@dataclass(frozen=True, eq=False)
class Target:
    id: int  # from 1, never reused
    position: Array  # x, y, z of the head's centre
    yaw: float  # facing direction about z
    velocity: Array  # m/s
    covariance: Array  # (3, 3) of the position, m^2
    yaw_variance: float
    reliability: float  # 0 to 1
    reliable: bool  # confirmed as a person
    body_centre: Array  # x, y of the body on the floor plan
    body_radius_m: float  # of a circle about `body_centre` that holds the body
    posture: Posture = "unknown"
    mobile: bool = False
    identity: str = ""  # a name, STRANGER, or empty while undecided
    identity_probability: float = 0.0
    contacts: int = 0  # close encounters so far; a rise means that the track may have swapped


@dataclass(frozen=True, eq=False)
class TargetArray:
    time: float
    targets: tuple[Target, ...] = ()


@dataclass(frozen=True)
class PersonEvent:
    """`lost`: someone fallen, or away from every exit, can no longer be seen. It is never a recovery."""

    time: float
    id: int
    kind: EventKind
    identity: str
    x: float
    y: float


@dataclass(frozen=True)
class IdentityPosterior:
    time: float
    target_id: int
    names: tuple[str, ...]  # the likeliest few, best first
    probabilities: tuple[float, ...]
    stranger_probability: float
    frames_used: int
    decided: bool
    identity: str  # a name, STRANGER, or empty while undecided
    identity_probability: float


@dataclass(frozen=True)
class EnrolmentNews:
    target_id: int
    state: Literal["gathering", "done", "failed"]
    progress: float  # 0 to 1
    message: str = ""  # how it ended. It holds no name, so that a log may keep it


@dataclass(frozen=True, eq=False)
class TrackerResult:
    targets: TargetArray  # reliable ones only
    expected: TargetArray  # tentative ones too: fed back to the foreground, voxel and detector stages
    events: tuple[PersonEvent, ...] = ()
    particles: dict[int, Array] = field(default_factory=dict)  # by target id: (n, 3) head positions
    skeletons: tuple[Skeleton, ...] = field(default=(), kw_only=True)
    bodies: tuple[BodyState, ...] = field(default=(), kw_only=True)  # one for each of `targets`
    looks: tuple[Look, ...] = field(default=(), kw_only=True)  # fed back to the detector stage
    estimated_pose: Pose | None = field(default=None, kw_only=True)  # of a camera that came with none


@dataclass(frozen=True, eq=False)
class Step(TrackerResult):
    """Everything the chained stages made of one set of frames."""

    masks: tuple[Mask, ...] = ()
    occupancy: Occupancy | None = None
    faces: tuple[FaceDetections, ...] = ()
    identities: tuple[IdentityPosterior, ...] = ()
