"""Whether a track is a person, and still there (Breton 8.5.2, with rates per second)."""

import math

from facetrack_ros.observations import Blob

ELIMINATE_BELOW = 0.2
FASTEST_PER_S = 3.0
SLOWEST_PER_S = 0.4

UPRIGHT_TOP_M = (1.12, 2.15)
LEAST_VOLUME_M3 = 0.02


def updated_reliability(
    reliability: float, present: float, elapsed_s: float, age_s: float, mobile: bool, face: bool
) -> float:
    """Eq. 8.3. Young and moving tracks change fast, old and still ones slowly."""
    rate = min(SLOWEST_PER_S + 3 / max(age_s, 1e-3), FASTEST_PER_S) if mobile or age_s < 1 else SLOWEST_PER_S
    share = 1 - math.exp(-(FASTEST_PER_S if face else rate) * elapsed_s)
    return reliability + share * (present - reliability)


def looks_upright(blob: Blob) -> bool:
    """Tall, with a body under its top: no chair or TV."""
    return (
        UPRIGHT_TOP_M[0] < blob.top_m < UPRIGHT_TOP_M[1]
        and blob.top_m - blob.centre[2] > 0.35
        and blob.volume_m3 > LEAST_VOLUME_M3
        and blob.support > 0.2
    )


def looks_lying(blob: Blob) -> bool:
    """As long and slender as a body, and thicker than a patch of light."""
    return (
        1.05 < blob.length_m < 2.3
        and blob.width_m < min(0.6 * blob.length_m, 1.0)
        and 0.15 < blob.top_m < 1.0
        and blob.top_m - blob.centre[2] < 0.35
        and blob.volume_m3 > LEAST_VOLUME_M3
        and blob.support > 0.4
    )
