"""Whether what one camera sees is a person. With no second view to agree, it takes several good looks."""

import math

from facetrack_ros.geometry.room import Room
from facetrack_ros.tracking.one_view import stock_poses as stock
from facetrack_ros.tracking.one_view.fitting import Fit
from facetrack_ros.tracking.personhood import CLEAR_OF_SCREENS_M, CLEAR_OF_WALLS_M, LOWEST_UPRIGHT_M
from facetrack_ros.tracking.stance import Stance

ENOUGH = 0.45
CHANCE_STRENGTH = 0.2  # what cushions reach
FADES, FADES_UNFOUND = 0.9, 0.7  # with each look
LYING_WORTH, STOOPING_WORTH = 0.6, 0.3  # bedding passes for someone lying, and a dog for someone on all fours
CROSSED_M = 0.8  # farther than anyone moves across a screen


class Proof:
    def __init__(self) -> None:
        self.joints = 0.0
        self.is_vouched_for = False  # by a face that is known to be no picture
        self._first: Fit | None = None
        self._is_grounded = self._has_crossed = self._fills_view = False

    def note_fit(self, fit: Fit, has_outline: bool) -> None:
        worth = (
            LYING_WORTH
            if fit.is_lying
            else STOOPING_WORTH
            if fit.head[2] < LOWEST_UPRIGHT_M or fit.stance is Stance.BENDING
            else 1.0
        )
        self.joints = FADES * self.joints + worth * fit.trust * (fit.strength - CHANCE_STRENGTH)
        self._is_grounded |= fit.shows_legs
        first = self._first = self._first or fit
        origin, ray = fit.view.camera.pose.position, fit.rays.directions[stock.HEAD]
        offset = first.head - origin
        parallax_m = 0.5 * math.dist(origin, first.view.camera.pose.position)
        self._has_crossed |= math.dist(offset, (offset @ ray) * ray) - parallax_m > CROSSED_M
        self._fills_view |= has_outline and not fit.view.scores[-2:].any()

    def note_miss(self) -> None:
        self.joints *= FADES_UNFOUND

    def holds(self, room: Room, x: float, y: float) -> bool:
        """A picture shows no legs on the floor. If it does, they put it in the wall or behind it."""
        inset_m = math.inf if room.is_rough else room.bounds.inset_m(x, y)
        if self.is_vouched_for or self._has_crossed:
            return self.joints > ENOUGH / 2 and inset_m > -CLEAR_OF_WALLS_M
        if CLEAR_OF_SCREENS_M < inset_m < math.inf and self.joints > 1.5 * ENOUGH:
            return True  # the back of someone in a wheelchair, or at a table
        return self.joints > ENOUGH and (self._is_grounded or self._fills_view) and inset_m > CLEAR_OF_WALLS_M
