"""How large a person's face really is, learned from parallax while they stand still and the camera moves.

A face a tenth larger than average is a tenth farther away than it looks, which is the main error of depth
from size. Sizes are ratios to the average, and beliefs about them are held on a grid.
"""

import math

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.tracking.sensors.sighting import Sighting

SIZES = np.exp(np.linspace(-0.6, 0.6, 121))
PERSON_SPREAD = 0.06  # of the log size, between adults
SHARED_SPREAD = 0.12  # common to everyone: the detector's idea of a box, and error in the focal length
CHILD_SHARE, CHILD_SPREAD = 0.05, 0.2
STEP_M = 0.03  # camera travel between the views that are kept
FEWEST_VIEWS, MOST_VIEWS = 4, 40
INDEPENDENT_VIEWS = 6.0  # a head sways and turns slowly, so more views than this add nothing
STILL_MISFIT = 1.4  # mean squared residual, in standard deviations, of a head that has not moved
MISLED_SHARE = 0.005  # a slow drift can pass for stillness, so no spell rules a size out


def _bell(spread: float) -> Array:
    return np.exp(-0.5 * (np.log(SIZES / SIZES[:, None]) / spread) ** 2) / spread


_SHARED_PRIOR = _bell(SHARED_SPREAD)[len(SIZES) // 2]
_OWN_GIVEN_SHARED = (1 - CHILD_SHARE) * _bell(PERSON_SPREAD) + CHILD_SHARE * _bell(CHILD_SPREAD)
_OWN_GIVEN_SHARED /= _OWN_GIVEN_SHARED.sum(axis=1, keepdims=True)


class FaceSize:
    """One person's evidence, gathered over spells of standing still, and the belief that follows."""

    def __init__(self) -> None:
        self.ratio = 1.0
        self.spread = math.hypot(PERSON_SPREAD, SHARED_SPREAD)
        self._views: list[Sighting] = []
        self._past_spells = np.ones(len(SIZES))
        self._this_spell = np.ones(len(SIZES))

    @property
    def likelihood(self) -> Array:
        return self._past_spells * self._this_spell

    def observe(self, sighting: Sighting) -> None:
        if not sighting.measures_size or (
            self._views and math.dist(sighting.origin, self._views[-1].origin) < STEP_M
        ):
            return
        self._views.append(sighting)
        if len(self._views) < FEWEST_VIEWS:
            return
        misfits = _misfits(self._views)
        if misfits.min() > STILL_MISFIT or len(self._views) > MOST_VIEWS:
            self._past_spells = self.likelihood / self.likelihood.max()
            self._views, self._this_spell = [sighting], np.ones(len(SIZES))
        else:
            evidence = min(len(self._views), INDEPENDENT_VIEWS) * (misfits - misfits.min())
            self._this_spell = np.exp(-0.5 * evidence) + MISLED_SHARE

    def believe(self, shared: Array) -> None:
        """Update `ratio` and `spread`, given what everyone else says of the shared factor."""
        belief = (_SHARED_PRIOR * shared) @ _OWN_GIVEN_SHARED * self.likelihood
        belief /= belief.sum()
        mean = belief @ np.log(SIZES)
        self.ratio, self.spread = math.exp(mean), math.sqrt(belief @ (np.log(SIZES) - mean) ** 2)

    def testimony(self) -> Array:
        """The likelihood of each value of the shared factor."""
        likelihood = _OWN_GIVEN_SHARED @ self.likelihood
        return likelihood / likelihood.max()


def _misfits(views: list[Sighting]) -> Array:
    """For each size, how badly one fixed point explains the views.

    Residuals are in apparent metres, so that a smaller size gains nothing by shrinking the noise.
    """
    weights = np.linalg.inv([view.covariance(view.size_noise) for view in views])
    offsets = np.array([view.distance_m * view.ray for view in views])
    origins = np.array([view.origin for view in views])

    def centred(vectors: Array) -> Array:
        return vectors - np.linalg.solve(weights.sum(axis=0), np.einsum("nij,nj->i", weights, vectors))

    residuals = centred(offsets) + centred(origins) / SIZES[:, None, None]
    return np.einsum("sni,nij,snj->s", residuals, weights, residuals) / len(views)
