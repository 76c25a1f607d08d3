"""Whether a track is a person, and still there (Breton 8.5.2, with rates per second)."""

import math

from facetrack_ros.observations import Blob

ELIMINATE_BELOW = 0.2
FASTEST_PER_S = 3.0
SLOWEST_PER_S = 0.4

UPRIGHT_TOP_M = (1.12, 2.15)
WIDEST_HEAD_M = 0.55
DOOR_TOP_M = 1.92
LEAST_VOLUME_M3 = 0.012
FULL_EVIDENCE = 0.15  # the support from which a blob counts in full
PLAIN_SUPPORT = 0.5


class Credentials:
    """What a track has shown so far of being a person."""

    def __init__(self) -> None:
        self.reliability = ELIMINATE_BELOW
        self.age_s = 0.0
        self.plain_s = 0.0  # time in plain view, which a ghost never earns
        self.upright_s = 0.0
        self.lying_s = 0.0
        self.slab_s = 0.0  # time as wide at the top or as tall as a door
        self.faces = 0

    def update(
        self, elapsed_s: float, blob: Blob | None, face_lately: bool, face_now: bool, mobile: bool
    ) -> None:
        """Eq. 8.3. Young and moving tracks change fast, old and still ones slowly."""
        self.age_s += elapsed_s
        self.faces += face_now
        rate = SLOWEST_PER_S + (3 / self.age_s if mobile or self.age_s < 1 else 0)
        rate = FASTEST_PER_S if face_now else min(rate, FASTEST_PER_S)
        present = 1.0 if face_lately else min(blob.support / FULL_EVIDENCE, 1) if blob else 0.0
        self.reliability += (1 - math.exp(-rate * elapsed_s)) * (present - self.reliability)
        if blob is not None:
            self.plain_s += elapsed_s * min(
                max(blob.support - FULL_EVIDENCE, 0) / (PLAIN_SUPPORT - FULL_EVIDENCE), 1
            )
            self.slab_s += elapsed_s * (
                blob.crown_m > WIDEST_HEAD_M or (blob.top_m > DOOR_TOP_M and not self.faces)
            )
            self.upright_s = max(self.upright_s + (elapsed_s if looks_upright(blob) else -elapsed_s), 0)
            self.lying_s = max(self.lying_s + (elapsed_s if looks_lying(blob) else -elapsed_s), 0)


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
        and blob.width_m < min(0.6 * blob.length_m, 0.95)
        and 0.15 < blob.top_m < 1.0
        and blob.top_m - blob.centre[2] < 0.35
        and blob.volume_m3 > LEAST_VOLUME_M3
        and blob.support > 0.4
    )
