"""The multiple-cue follower's settings, and the paper's."""

from dataclasses import dataclass

from facetrack_ros.common.setting_fields import StageSettings, setting


@dataclass(frozen=True)
class MulticueSettings(StageSettings):
    """Noise and forgetting are for a thirtieth of a second."""

    particles: int = setting(200, "N_s, the number of particles.", 10, 1000)
    positives: int = setting(150, "N_p, the face samples that start the models.", 10, 1000)
    negatives: int = setting(400, "N_n, the background samples that start the models.", 10, 1000)
    position_noise_px: float = setting(10.0, "The centre's noise.", 0.1, 1000.0)
    size_noise_px: float = setting(0.4, "The noise of the width and of the height.", 0.01, 1000.0)
    angle_noise_deg: float = setting(1.5, "The rotation's noise.", 0.01, 90.0)
    noise_face_px: float = setting(32.0, "Noise is stated for a face of this size; 0 for any size.", 0.0)
    refinements: int = setting(1, "Further rounds a frame, each with less noise.", 0, 5)
    prior_threshold: float = setting(0.8, "Gamma 1 and 3: the prior of a sample near the face.", 0.01, 0.99)
    likelihood_threshold: float = setting(0.7, "Gamma 2 and 4: a face-like likelihood.", 0.01, 0.99)
    cues: str = setting("both", "The cues in use.", choices=("both", "colour", "orientation"))
    adaptive_confidence: bool = setting(True, "Weigh the cues by their errors, not equally.")
    update_models: bool = setting(True, "Go on learning after the first frame.")
    fresh_samples: int = setting(40, "Background samples drawn each frame, besides co-training's.", 0, 1000)
    forgetting: float = setting(0.02, "The share of a model that each update replaces.", 0.001, 1.0)
    anchor: float = setting(0.5, "The share of the face class that stays the first frame's.", 0.0, 1.0)
    confidence_gain: float = setting(0.2, "How far each frame's errors move the cues' weights.", 0.0, 1.0)
    restoring: float = setting(0.1, "The pull back to an upright box of the first shape.", 0.0, 1.0)
    shape_momentum: bool = setting(False, "Extrapolate size and angle as well as position.")


PAPER = MulticueSettings(
    particles=150,
    size_noise_px=8.0,
    angle_noise_deg=5.0,
    noise_face_px=0.0,
    refinements=0,
    fresh_samples=0,
    anchor=0.0,
    confidence_gain=1.0,
    restoring=0.0,
    shape_momentum=True,
)
