"""Finds what is wrong with a room's set-up before anything is tracked."""

import itertools
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.coverage import blindness, seen_share, view_counts
from facetrack_ros.geometry.guesses import ROUGH
from facetrack_ros.geometry.privacy_masks import blanked
from facetrack_ros.geometry.room import CameraEntry, Room
from facetrack_ros.observations import Frame
from facetrack_ros.recordings.room_frames import CameraRecording, background_images, survey
from facetrack_ros.recordings.sources import is_live, open_source
from facetrack_ros.textfiles import blaming

WARM_UP_FRAMES = 10  # a webcam's first pictures are dark
LEAST_CONTRAST = 4.0
LEAST_COVERAGE = 0.8
LEAST_BASELINE_M = 0.3
HEIGHTS_M = {"standing": 1.0, "fallen": 0.15}


@dataclass
class Findings:
    """Faults stop a run or make it meaningless. Doubts may be intended."""

    facts: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    views: list[Frame] = field(default_factory=list)
    fixed_cameras: list[Camera] = field(default_factory=list)


def check_setup(room: Room) -> Findings:
    findings = Findings()
    for entry in room.cameras:
        try:
            _check_camera(entry, room, findings)
        except InputError as error:
            findings.faults.append(str(error))
    if not findings.faults:
        try:
            if recorded := tuple(filter(_is_recorded_here, room.cameras)):
                survey(Room(room.bounds, recorded))
        except InputError as error:
            findings.faults.append(str(error))
        check_coverage(room, findings)
    return findings


def _is_elsewhere(entry: CameraEntry) -> bool:
    """This machine may well not be the camera's host."""
    return entry.source is None or bool(
        entry.host and (is_live(entry.source) or not Path(entry.source).exists())
    )


def _is_recorded_here(entry: CameraEntry) -> bool:
    return (
        not _is_elsewhere(entry) and not is_live(entry.source or "") and bool(entry.pose or entry.trajectory)
    )


def _check_camera(entry: CameraEntry, room: Room, findings: Findings) -> None:
    name = f"camera '{entry.name}'"
    if _is_elsewhere(entry):
        origin = entry.topic or f"host '{entry.host}'"
        findings.doubts.append(
            f"{name}: its pictures come from {origin}, so only /diagnostics can check them."
        )
    elif not entry.pose and not entry.trajectory and not room.is_rough:
        findings.doubts.append(f"{name}: it has no 'pose', so something else must publish its TF.")
    if room.is_rough:
        findings.doubts.append(f"{name}: it has no 'pose'. {ROUGH}")
    image = None if entry.host and _is_elsewhere(entry) else next(background_images(entry), None)
    camera = Camera(entry.name, entry.lens, entry.pose, entry.moving) if entry.lens and entry.pose else None
    if _is_recorded_here(entry):
        recording = CameraRecording(entry)
        with recording.source:
            first = next(iter(recording))
        camera, image = first.camera, first.image
    elif not _is_elsewhere(entry):
        with blaming(name):
            image = _picture(entry)
    if camera is None:
        return
    if image is not None:
        camera = camera.resized(*image.shape[1::-1])
        findings.views.append(Frame(camera, 0.0, image))
        if image[::4, ::4].std(axis=(0, 1)).max() < LEAST_CONTRAST:
            findings.doubts.append(f"{name}: its picture is blank. Check for a lens cap, and the light.")
    size = f"{camera.lens.width}x{camera.lens.height}"
    findings.facts.append(f"{name}: {size}, sees {seen_share(camera, room.bounds):.0%} of the room.")
    if not entry.moving:
        findings.fixed_cameras.append(camera)
        with blaming(name):
            findings.doubts += [f"{name}: {doubt}" for doubt in _check_placement(camera, room)]


def _picture(entry: CameraEntry) -> Array:
    assert entry.source
    with open_source(entry.source, (entry.lens.width, entry.lens.height) if entry.lens else None) as source:
        if entry.lens:
            entry.lens.fitted_to(*source.size)
        pictures = list(itertools.islice(source, WARM_UP_FRAMES))
    if not pictures:
        raise InputError(f"{source.name} opens but gives no picture. Check the cable or the stream.")
    return blanked(pictures[-1][1], entry.privacy_masks)


def _check_placement(camera: Camera, room: Room) -> list[str]:
    lens, doubts = camera.lens, []
    if camera.pose.translation[2] < 0:
        raise InputError(
            "its 'pose' is below the floor. Give the camera's place in the room, which is the inverse of "
            "what OpenCV's solvePnP returns."
        )
    if cause := blindness(camera, room.bounds):
        raise InputError(cause)
    if camera.pose.matrix[2, 1] > 0.5:
        doubts.append("by its 'pose' it hangs upside down. If not, check that the rotation is x, y, z, w.")
    if max(abs(lens.cx / lens.width - 0.5), abs(lens.cy / lens.height - 0.5)) > 0.2:
        doubts.append("its optical centre is far from the picture's. Check the size in its 'camera_info'.")
    return doubts


def check_coverage(room: Room, findings: Findings) -> None:
    cameras = findings.fixed_cameras
    for first, second in itertools.combinations(cameras, 2):
        if first.pose == second.pose:
            findings.doubts.append(
                f"'{first.name}' and '{second.name}' have the same 'pose'. Give each its own."
            )
    if not cameras or len(cameras) < sum(not entry.moving for entry in room.cameras):
        return
    if np.ptp([camera.pose.position for camera in cameras], axis=0).max() < LEAST_BASELINE_M:
        findings.doubts.append(
            "All fixed cameras look from one place. A second, across the room, would help."
        )
        return
    for posture, height_m in HEIGHTS_M.items():
        share = float((view_counts(cameras, room.bounds, height_m) >= 2).mean())
        text = f"Two or more cameras see a {posture} person on {share:.0%} of the floor, furniture aside."
        if share < LEAST_COVERAGE:
            findings.doubts.append(f"{text} Add or turn a camera, or shrink 'bounds'.")
        else:
            findings.facts.append(text)
