"""Writes a scene as a recording: videos, calibrations, room.yaml and the truth."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import yaml

from facetrack_ros.geometry.calibration_file import lens_text
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import Zone
from facetrack_ros.observations import Frame
from facetrack_ros.recordings.depth_images import to_png
from facetrack_ros.recordings.results import TargetRow, append_rows
from facetrack_ros.rendering.video_file import video_writer
from facetrack_ros.simulation.robots import DEPTH_FOLDER, NAME, RobotScene
from facetrack_ros.simulation.scene import Scene
from facetrack_ros.textfiles import replacing, write_text

TRUTH_COLUMNS = ("frame", "time", "id", "x", "y", "z", "yaw", "posture", "identity", "ignore")
FALL_COLUMNS = ("time", "id", "kind")
TRAJECTORY, POSE_COLUMNS = "trajectory.csv", ("time", "x", "y", "z", "qx", "qy", "qz", "qw")
CASES_FILE = "cases.yaml"  # the kind of each fall, and what else happens


def save_scene(scene: Scene, folder: Path, frames: Iterable[list[Frame]] | None = None) -> Path:
    """Return the room file. `frames` lets the caller watch the scene's frames go by."""
    robot = scene if isinstance(scene, RobotScene) else None
    if scene.background_clip and not robot:
        _save_videos(scene, folder, "_background.mp4", scene.empty_frames())
    _save_videos(scene, folder, ".mp4", scene.frames() if frames is None else frames)
    for camera in [robot.camera_at(0)] if robot else scene.cameras:
        write_text(folder / f"{camera.name}.yaml", lens_text(camera.lens, camera.name))
    _save_truth(scene, folder)
    falls = [
        {"time": round(float(fall.time), 4), "id": number, "kind": fall.kind} for fall, number in scene.falls
    ]
    _save_yaml(folder / CASES_FILE, {"falls": falls, "others": list(scene.cases)})
    room = scene.room
    cameras = {camera.name: _entry(camera, scene.background_clip) for camera in scene.cameras}
    if robot:
        cameras = {NAME: {"source": f"{NAME}.mp4", "camera_info": f"{NAME}.yaml", "trajectory": TRAJECTORY}}
        cameras[NAME] |= {"depth": DEPTH_FOLDER} if robot.depth else {}
        _save_trajectory(robot, folder / TRAJECTORY)
    _save_yaml(
        folder / "room.yaml",
        {
            "frame": room.frame,
            "bounds": _zone(room.bounds),
            "exits": [_zone(zone) for zone in room.exits],
            "rest_zones": [_zone(zone) for zone in room.rest_zones],
            "cameras": cameras,
        },
    )
    return folder / "room.yaml"


def _save_videos(scene: Scene, folder: Path, ending: str, instants: Iterable[list[Frame]]) -> None:
    with ExitStack() as stack:
        paths = [folder / f"{camera.name}{ending}" for camera in scene.room.cameras]
        writers = [stack.enter_context(video_writer(path, scene.rate_hz)) for path in paths]
        for index, frames in enumerate(instants):
            for write, frame in zip(writers, frames, strict=True):
                write(frame.image)
                if frame.depth is not None:
                    with replacing(folder / DEPTH_FOLDER / f"{index:06}.png") as draft:
                        draft.write_bytes(to_png(frame.depth))


def _save_truth(scene: Scene, folder: Path) -> None:
    def cells(row: TargetRow, ignore: int) -> list[Any]:
        return [*(getattr(row, column) for column in TRUTH_COLUMNS[:-1]), ignore]

    truth = scene.truth()
    rows = sorted([cells(row, 0) for row in truth.people] + [cells(row, 1) for row in truth.ignored])
    falls = [(time, number or 0, "fall") for time, number in truth.falls]
    with replacing(folder / "truth.csv") as people, replacing(folder / "events.csv") as events:
        append_rows(people, TRUTH_COLUMNS, [TRUTH_COLUMNS, *rows])
        append_rows(events, FALL_COLUMNS, [FALL_COLUMNS, *falls])


def _save_trajectory(scene: RobotScene, path: Path) -> None:
    poses = (scene.camera_at(frame).pose for frame in range(len(scene.times)))
    rows = [(time, *pose.translation, *pose.rotation) for time, pose in zip(scene.times, poses, strict=True)]
    with replacing(path) as draft:
        append_rows(draft, POSE_COLUMNS, [POSE_COLUMNS, *rows])


def _save_yaml(path: Path, content: dict[str, Any]) -> None:
    write_text(path, yaml.safe_dump(content, sort_keys=False, default_flow_style=None, width=120))


def _numbers(values: Iterable[float]) -> list[float]:
    return [round(float(value), 6) for value in values]


def _zone(zone: Zone) -> dict[str, Any]:
    return {"min": _numbers(zone.min), "max": _numbers(zone.max)}


def _entry(camera: Camera, background_clip: bool) -> dict[str, Any]:
    return {
        "source": f"{camera.name}.mp4",
        "camera_info": f"{camera.name}.yaml",
        **({"background": f"{camera.name}_background.mp4"} if background_clip else {}),
        "pose": {
            "translation": _numbers(camera.pose.translation),
            "rotation": _numbers(camera.pose.rotation),
        },
    }
