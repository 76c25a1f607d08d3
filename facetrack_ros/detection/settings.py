"""The detector stage's settings."""

from dataclasses import dataclass

from facetrack_ros.common.setting_fields import StageSettings, setting
from facetrack_ros.faces.detectors import DETECTORS
from facetrack_ros.following.methods import DEFAULT_METHOD, METHODS
from facetrack_ros.following.tuning import PAPERS, PRESETS, FollowerFields, changes_for, follower_settings
from facetrack_ros.geometry.room import Room


@dataclass(frozen=True)
class DetectorSettings(FollowerFields):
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
        10.0,
        "Time between searches of a fixed camera's whole picture; six times this in a still room.",
        0,
        3600,
        live=True,
    )
    sweep_side_px: int = setting(640, "The picture's longer side in such a search.", 64, 4096, live=True)
    use_pose_model: bool = setting(True, "Find joints. Off, people are known by outline and face alone.")
    follower_preset: str = setting(
        "default",
        "`paper` starts the follower from its paper's values. Its settings count where they are changed.",
        choices=PRESETS,
    )

    @property
    def follower_settings(self) -> StageSettings | None:
        return follower_settings(self.follower, self.follower_preset, self)

    def without_effect(self, room: Room | None = None) -> str:
        """What has been set about followers in vain, or else nothing."""
        tuned = [f"{method}_{name}" for method in PAPERS for name in changes_for(method, self)]
        preset = ["follower_preset"] * (self.follower_preset != PRESETS[0])
        if room and not any(room.has_faces_only(entry.moving) for entry in room.cameras):
            idle = ["follower"] * (self.follower != DEFAULT_METHOD) + preset + tuned
            cause = "followers run only in a moving camera, or in a room's one fixed camera"
        else:
            idle = [name for name in tuned if not name.startswith(self.follower)]
            idle += preset * (self.follower not in PAPERS)
            cause = f"the follower is '{self.follower}'"
        return f"Setting {', '.join(map(repr, idle))} has no effect: {cause}." if idle else ""
