"""Settings of the `memory` follower. The particle and point counts are the paper's."""

from dataclasses import dataclass

from facetrack_ros.common.setting_fields import StageSettings, setting

TEMPLATE_POLICIES = ("memory", "first", "latest", "nearest")


@dataclass(frozen=True)
class MemorySettings(StageSettings):
    particles: int = setting(2000, "Poses scored on each frame, over all rounds.", 100, 20000)
    rounds: int = setting(4, "Rounds of sampling that share the particles. The paper has one.", 1, 10)
    polish_steps: int = setting(5, "Gauss-Newton steps on the estimate. The paper has none.", 0, 20)
    points: int = setting(250, "Interest points in a template.", 20, 1000)
    templates: str = setting(
        "memory",
        "Which template a particle gets: one drawn from memory, or one of Mikami's three baselines.",
        choices=TEMPLATE_POLICIES,
    )
    most_templates: int = setting(100, "Templates kept. The least recently useful one makes room.", 2, 1000)
    template_spacing_deg: float = setting(10.0, "No template is stored this near to another.", 1, 90)
    most_poses: int = setting(900, "Past poses kept for the prior.", 2, 100000)
