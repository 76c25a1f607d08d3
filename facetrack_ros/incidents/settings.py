"""The alarm stage's settings."""

from dataclasses import dataclass

from facetrack_ros.common.setting_fields import StageSettings, setting


@dataclass(frozen=True)
class AlarmSettings(StageSettings):
    keep_days: float = setting(
        30.0,
        "How long events and acknowledged incidents are kept. With 0, nothing outlasts the run.",
        0,
        3650,
    )
    repeat_after_s: float = setting(
        120.0, "How often an alarm is sent again until it is acknowledged.", 1, 86400, live=True
    )
    blind_after_s: float = setting(
        20.0, "How long the room may be blind before that is an incident. Twice this at the start.", 1, 86400
    )
