"""The detector stage's settings."""

from dataclasses import dataclass

from facetrack_ros.faces.detectors import DETECTORS
from facetrack_ros.following.methods import DEFAULT_METHOD, METHODS
from facetrack_ros.setting_fields import StageSettings, setting


@dataclass(frozen=True)
class DetectorSettings(StageSettings):
    method: str = setting("yunet", "The face detector.", choices=DETECTORS)
    min_score: float = setting(0.6, "Weaker detections are dropped.", 0.05, 1)
    follower: str = setting(
        DEFAULT_METHOD, "What follows faces in a moving camera, or a lone fixed one.", choices=METHODS
    )
    look_every_s: float = setting(
        0.5, "Time between looks at a head that faces this camera.", 0, 10, live=True
    )
    look_away_every_s: float = setting(1.0, "The same for a head thought to face away.", 0, 60, live=True)
    sweep_every_s: float = setting(
        10.0, "Time between searches of a fixed camera's whole picture.", 0, 3600, live=True
    )
    sweep_side_px: int = setting(640, "The picture's longer side in such a search.", 64, 4096, live=True)
    use_pose_model: bool = setting(True, "Find joints. Off, people are known by outline and face alone.")
