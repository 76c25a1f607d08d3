"""The navigation node's settings."""

from dataclasses import dataclass

from facetrack_ros.common.setting_fields import StageSettings, setting


@dataclass(frozen=True)
class NavigationSettings(StageSettings):
    robot_radius_m: float = setting(
        0.25, "Of the robot. Nav2 does not inflate a keep-out mask.", 0, 1, live=True
    )
    personal_space_m: float = setting(
        1.0,
        "How far before someone the robot would rather not pass. Half of it holds behind.",
        0,
        3,
        live=True,
    )
    approach_gap_m: float = setting(
        0.45, "Between the robot and the body that it goes to, where there is room.", 0.25, 2, live=True
    )
