"""The recognition stage's settings."""

from dataclasses import dataclass

from facetrack_ros.common.setting_fields import StageSettings, setting

METHODS = ("auto", "embedding", "manifold", "eigenfaces", "fisherfaces", "fss", "intrapersonal")


@dataclass(frozen=True)
class RecognitionSettings(StageSettings):
    method: str = setting(
        "auto",
        "Appearance model. auto is embedding where its weights are present, else manifold.",
        choices=METHODS,
    )
    confidence: float = setting(
        0.999, "Probability at which a name, or a stranger, is decided.", 0.6, 0.99999, live=True
    )
    views_per_s: float = setting(
        2.0,
        "Faces examined a second, over everyone, on average. This caps the CPU used.",
        0.1,
        100.0,
        live=True,
    )
    recheck_after_s: float = setting(
        8.0, "How often a decided identity is checked again.", 0.5, 3600.0, live=True
    )
    services_enabled: bool = setting(
        False, "Allow the services that enrol a tracked person and forget one.", live=True
    )
    match_similarity: float = setting(
        0.4,
        "embedding: the similarity above which a view speaks for a person. Raise it for lookalikes.",
        0.2,
        0.9,
    )
    patch_side_px: int = setting(
        20, "Subspace methods: the side of the grey patch that they compare.", 12, 40
    )
    dimensions: int = setting(
        20, "fss, intrapersonal, manifold: principal components in each subspace.", 1, 60
    )
    even_lighting: bool = setting(
        True, "Subspace methods: even out local contrast and fade the patch's edge. The paper does not."
    )
    intrapersonal_rule: str = setting(
        "map",
        "intrapersonal: ml uses the intrapersonal density alone, map the extrapersonal too.",
        choices=("map", "ml"),
    )
    pose_transitions: str = setting(
        "gaussian",
        "manifold: from the poses' angles, or learned from the order of the enrolled views.",
        choices=("gaussian", "learned"),
    )
    occlusion_mask: bool = setting(True, "manifold: discount the pixels that the best pose cannot explain.")
