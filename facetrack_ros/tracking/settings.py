"""The tracker's settings."""

from dataclasses import dataclass

from facetrack_ros.common.setting_fields import StageSettings, setting


@dataclass(frozen=True)
class TrackerSettings(StageSettings):
    particles: int = setting(200, "Particles per person.", 10, 5000)
    estimate: str = setting(
        "mean",
        "The weighted mean, the heaviest particle, or Breton's choice between them.",
        choices=("mean", "map", "paper"),
        live=True,
    )
    use_head_shape: bool = setting(
        True, "Find the head in the body's shape. Off, it is the blob's top.", live=True
    )
    use_faces: bool = setting(True, "Weigh particles by detected faces.", live=True)
    use_colour: bool = setting(True, "Tell people apart by their clothes.", live=True)
    face_variance: float = setting(
        0.1, "Sigma squared of eq. 10.3, as a share of the face's area.", 0.01, 2, live=True
    )
    reliable_above: float = setting(0.6, "Reliability at which a person is reported.", 0.3, 0.95, live=True)
    lost_after_s: float = setting(
        10.0, "Someone unseen for this long, away from an exit, is lost.", 1, 600, live=True
    )
    merge_within_m: float = setting(0.25, "Two tracks that stay this close are one person.", 0, 1, live=True)
    fall_after_s: float = setting(0.8, "Time lying on the floor before a fall is raised.", 0.1, 60, live=True)
    slump_after_s: float = setting(
        2.0, "Time sitting on the floor before a fall is raised.", 0.1, 3600, live=True
    )
    low_and_still_after_s: float = setting(
        30.0,
        "Time crouching, kneeling or on all fours without moving before a fall is raised.",
        1,
        3600,
        live=True,
    )
    pose_crops_per_s: float = setting(
        20.0, "The most crops a second that the pose model is shown, over all cameras.", 0, 500, live=True
    )
    furniture_height_m: float = setting(
        0.42, "A lying body whose middle is higher than this is on furniture.", 0.2, 1, live=True
    )
