"""Whether a candidate is a person. Joints prove it; without a pose model, shape and movement must do."""

from facetrack_ros.bodies.figure import Figure
from facetrack_ros.observations import Blob

LEAST_VOLUME_M3 = 0.012
FULL_SUPPORT = 0.15  # from which a blob counts in full
PLAIN_SUPPORT = 0.5
CHANCE_STRENGTH = 0.15  # what dogs and cushions often reach
PROOF = 0.45
UPRIGHT_WORTH = 3.5  # few things but people make an upright figure with foreground of its own
FADES, FADES_UNFOUND = 0.8, 0.5  # with each look
LOWEST_UPRIGHT_M = 0.8
WALKED_M = 0.7  # farther than a door swings
CLEAR_OF_WALLS_M, CLEAR_OF_SCREENS_M = 0.15, 0.6  # posters hang on a wall, and screens stand near one
LEGS_BELOW_M = 0.75  # what a screen shows has no joint this low

UPRIGHT_TOP_M = (1.12, 2.15)
WIDEST_HEAD_M = 0.55
ABOVE_LOADS_M = 1.45  # what is carried or pushed is lower
STILL_GLIMPSES = 4
WALKING_S, STILL_S = 0.2, 1.3


class Personhood:
    def __init__(self) -> None:
        self.plain_s = 0.0  # time in plain view, which a ghost between two people never earns
        self.glimpses = 0  # looks in which the pose model was sure of a body in one view
        self._joints = 0.0
        self._faces = 0
        self._is_grounded = False
        self._upright_s = self._narrow_s = self._lying_s = 0.0

    @property
    def is_beyond_doubt(self) -> bool:
        return self._joints > 2 * PROOF

    def note_look(self, figure: Figure | None, has_blob: bool = False) -> None:
        if figure is None:
            self._joints *= FADES_UNFOUND
            return
        parts = (figure.head, figure.hips, figure.knees, figure.ankles)
        self._is_grounded |= any(part is not None and part[2] < LEGS_BELOW_M for part in parts)
        upright = figure.head[2] > LOWEST_UPRIGHT_M and figure.head[2] > figure.centre[2] + 0.1
        credit = max(figure.strength - CHANCE_STRENGTH, 0.0) * (UPRIGHT_WORTH if upright and has_blob else 1)
        self._joints = FADES * self._joints + (credit if has_blob else min(credit, 0.9 * PROOF))

    def disprove(self) -> None:
        """The joints that it showed were someone else's."""
        self._joints, self.glimpses = 0.0, 0

    def note(self, elapsed_s: float, blob: Blob | None, face: bool) -> None:
        self._faces += face
        if blob is None:
            return

        def held(time_s: float, holds: bool) -> float:
            return max(time_s + (elapsed_s if holds else -elapsed_s), 0.0)

        self.plain_s += elapsed_s * min(
            max(blob.support - FULL_SUPPORT, 0) / (PLAIN_SUPPORT - FULL_SUPPORT), 1
        )
        self._upright_s = held(self._upright_s, _looks_upright(blob))
        self._narrow_s = held(self._narrow_s, _looks_upright(blob) and blob.crown_m < WIDEST_HEAD_M)
        self._lying_s = held(self._lying_s, _looks_lying(blob))

    def is_proven(self, blob: Blob | None, walked_m: float, inset_m: float, has_model: bool) -> bool:
        """`inset_m` is how far inside the room's bounds the body is."""
        walked, in_the_open = walked_m > WALKED_M, inset_m > CLEAR_OF_WALLS_M
        if self._joints > PROOF:
            clear_m = CLEAR_OF_WALLS_M if self._is_grounded else CLEAR_OF_SCREENS_M
            return inset_m > clear_m or walked_m > WALKED_M / 2
        if blob is None:
            return False
        is_tall = blob.top_m > ABOVE_LOADS_M or not has_model
        if (
            walked
            and is_tall
            and (self._faces >= 3 or ((self.glimpses or not has_model) and self._upright_s > WALKING_S))
        ):
            return True
        if is_tall and in_the_open and self.glimpses >= STILL_GLIMPSES and self._narrow_s > WALKING_S:
            return True
        return not has_model and (self._lying_s > STILL_S or (in_the_open and self._narrow_s > STILL_S))


def could_be_a_body(blob: Blob) -> bool:
    return _looks_upright(blob) or _looks_lying(blob)


def _looks_upright(blob: Blob) -> bool:
    """Tall, with a body under its top: no chair or TV."""
    tall = UPRIGHT_TOP_M[0] < blob.top_m < UPRIGHT_TOP_M[1]
    return bool(tall and blob.top_m - blob.centre[2] > 0.35 and blob.support > 0.2)


def _looks_lying(blob: Blob) -> bool:
    """As long and slender as a body, and thicker than a patch of light."""
    return bool(
        1.05 < blob.length_m < 2.3
        and blob.width_m < min(0.6 * blob.length_m, 0.95)
        and 0.15 < blob.top_m < 1.0
        and blob.top_m - blob.centre[2] < 0.35
        and blob.support > 0.4
    )
