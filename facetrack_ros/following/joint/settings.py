"""The joint follower's settings."""

from dataclasses import dataclass

from facetrack_ros.common.setting_fields import StageSettings, setting


@dataclass(frozen=True)
class JointSettings(StageSettings):
    particles: int = setting(200, "Particles at the nominal noise: N of eq. 5.16.", 20, 5000)
    iterations: int = setting(
        5, "The most sampling rounds in one frame (§5.6.4). 1 turns iteration off.", 1, 20
    )
    acceptable_error: float = setting(
        0.35,
        "η of eq. 5.15. An error of 1 means that clutter explains a patch as well as a face.",
        0.01,
        1.0,
    )
    lost_error: float = setting(0.8, "The error above which the face is reported hidden.", 0.01, 10.0)
    identity_diffusion: float = setting(
        0.5, "β of §5.5.1: the chance that a particle draws a new identity.", 0.0, 1.0
    )
    pose_noise_deg: float = setting(
        20.0, "The deviation of a particle's yaw from one round to the next.", 0.0, 90.0
    )
    confidence: float = setting(0.999, "τ: the probability at which an identity is decided.", 0.6, 0.99999)
