"""Where the face has moved: a correlation filter regularised in space and time (Li et al. 2018)."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import fft

from facetrack_ros.common.arrays import Array
from facetrack_ros.following.boxes import window
from facetrack_ros.following.fused.features import CELL_PX, appearance_cells

CELLS = 36  # across the searched square
FACE_CELLS = 8.0  # across the face
SUPPORT = 1.4  # of the filter, in boxes: with the outline of the head, it holds through a turn
LABEL_SIGMA_CELLS = 0.65
INERTIA = 15.0  # the paper's mu: the cost of changing the filter
PENALTIES = (1.0, 10.0)  # its gamma, in each iteration
REFINEMENT = 4  # samples of the response a cell
REUSE_CELLS = 3.0


@dataclass(frozen=True, eq=False)
class Match:
    centre: Array
    strength: float  # the height of the response's peak
    sample: Array  # the spectrum of the searched square
    sample_centre: Array
    sample_size: float


class CorrelationFilter:
    """Sizes are `boxes.size_of`. The filter covers the head alone, so all around it trains as background."""

    def __init__(self, image: Array, centre: Array, size: float, aspect: float) -> None:
        offsets = np.arange(CELLS) - (CELLS - 1) / 2
        taper = np.cos(np.pi * offsets / (CELLS + 1)) ** 2
        self._taper = np.outer(taper, taper).astype(np.float32)
        half = SUPPORT * FACE_CELLS / 2 * np.sqrt([1 / aspect, aspect])
        self._support = np.outer(*np.clip(half[:, None] + 0.5 - np.abs(offsets), 0, 1)).astype(np.float32)
        bell = np.exp(-0.5 * (fft.fftfreq(CELLS, 1 / CELLS) / LABEL_SIGMA_CELLS) ** 2)
        self._label = fft.rfft2(np.outer(bell, bell), norm="ortho").real.astype(np.float32)
        sample = self._sample(image, centre, size)
        self._filter = np.zeros_like(sample)
        self._fit(sample, 0.0)

    def locate(self, image: Array, centre: Array, size: float) -> Match:
        sample = self._sample(image, centre, size)
        spectrum = (self._filter.conj() * sample).sum(axis=0)
        side, half = CELLS * REFINEMENT, CELLS // 2
        padded = np.zeros((side, side // 2 + 1), np.complex64)
        padded[:half, :half], padded[1 - half :, :half] = spectrum[:half, :half], spectrum[1 - half :, :half]
        response = fft.irfft2(padded, norm="ortho") * REFINEMENT
        _, strength, _, (column, row) = cv2.minMaxLoc(response)
        near = np.arange(-1, 2)
        peak = (
            column + _vertex(response[row].take(column + near, mode="wrap")),
            row + _vertex(response[:, column].take(row + near, mode="wrap")),
        )
        shift = (np.add(peak, side / 2) % side - side / 2) / REFINEMENT
        return Match(centre + shift * size / FACE_CELLS, strength, sample, centre, size)

    def learn(self, image: Array, centre: Array, size: float, frames: float, match: Match) -> None:
        """Learn from the picture in which `match` was found, `frames` after the last one."""
        shift = (centre - match.sample_centre) * FACE_CELLS / match.sample_size
        if np.abs(shift).max() > REUSE_CELLS or abs(np.log(size / match.sample_size)) > 0.03:
            sample = self._sample(image, centre, size)
        else:  # shifting the searched square's phases is far cheaper than cutting a new one
            turns = np.add.outer(fft.fftfreq(CELLS) * shift[1], fft.rfftfreq(CELLS) * shift[0])
            sample = match.sample * np.exp(2j * np.pi * turns).astype(np.complex64)
        self._fit(sample, INERTIA / frames)

    def _sample(self, image: Array, centre: Array, size: float) -> Array:
        side = CELLS * CELL_PX
        patch = window(image, centre, np.full(2, size * CELLS / FACE_CELLS), (side, side))
        return fft.rfft2(appearance_cells(patch) * self._taper, norm="ortho")

    def _fit(self, sample: Array, inertia: float) -> None:
        """ADMM: fit the label near the old filter, one frequency at a time, then cut to the support."""
        conjugate = sample.conj()
        energy = (conjugate * sample).real.sum(axis=0)
        held, pull = self._filter * np.float32(inertia), np.zeros_like(sample)
        for penalty in PENALTIES:
            prior = (held + np.float32(penalty) * pull) * np.float32(1 / (inertia + penalty))
            error = self._label - (conjugate * prior).sum(axis=0)
            self._filter = prior + sample * (error / (energy + np.float32(inertia + penalty)))
            if penalty != PENALTIES[-1]:
                pull = 2 * fft.rfft2(fft.irfft2(self._filter) * self._support) - self._filter


def _vertex(values: Array) -> float:
    """The offset of a parabola's top from the middle of three samples."""
    curvature = 2 * values[1] - values[0] - values[2]
    return float((values[2] - values[0]) / (2 * curvature)) if curvature > 0 else 0.0
