"""Histograms of oriented gradients on a grid of cells, after Felzenszwalb et al. 2010, and coarse colour."""

import functools

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array

CELL_PX = 4
DIRECTIONS = 18
CLIP = 0.2
ENERGY_FLOOR = 10.0  # so that noise in a flat area is not stretched into edges
BRIGHTNESS_WEIGHT = 1.5  # against one gradient channel
COLOUR_WEIGHT = 2.0


def gradient_cells(grey: Array) -> Array:
    """(27, rows, columns): 18 signed and 9 unsigned directions, normalised by the contrast nearby."""
    rows, columns = (side // CELL_PX for side in grey.shape)
    magnitude, angle = cv2.cartToPolar(
        cv2.Sobel(grey, cv2.CV_32F, 1, 0, ksize=1), cv2.Sobel(grey, cv2.CV_32F, 0, 1, ksize=1)
    )
    direction = (angle * np.float32(DIRECTIONS / (2 * np.pi)) + np.float32(0.5)).astype(np.intp)
    # Half-size cells, blended into whole ones, share each pixel between neighbouring cells.
    bins = _half_cell_bins(*grey.shape) + direction
    sums = np.bincount(bins.ravel(), magnitude.ravel(), 4 * rows * columns * (DIRECTIONS + 1))
    fine = sums.astype(np.float32).reshape(2 * rows, 2 * columns, DIRECTIONS + 1)
    blend = np.array([0.25, 0.75, 0.75, 0.25], np.float32)
    fine = cv2.sepFilter2D(fine, -1, blend, blend, anchor=(1, 1), borderType=cv2.BORDER_REPLICATE)
    cells = np.empty((DIRECTIONS * 3 // 2, rows, columns), np.float32)
    cells[:DIRECTIONS] = fine[::2, ::2, :DIRECTIONS].transpose(2, 0, 1)
    cells[0] += fine[::2, ::2, DIRECTIONS]
    unsigned = np.add(cells[: DIRECTIONS // 2], cells[DIRECTIONS // 2 : DIRECTIONS], out=cells[DIRECTIONS:])
    energy = cv2.GaussianBlur(np.einsum("drc,drc->rc", unsigned, unsigned), (3, 3), 0)
    cells /= np.sqrt(4 * energy + ENERGY_FLOOR**2)
    return np.minimum(cells, CLIP, out=cells)


def appearance_cells(patch: Array) -> Array:
    """(30, rows, columns): gradients, then brightness and two colour differences, each about its mean."""
    gradients = gradient_cells(cv2.cvtColor(patch, cv2.COLOR_BGR2GRAY))
    gradients /= np.sqrt(np.mean(np.square(gradients))) + 1e-3
    small = cv2.resize(patch, gradients.shape[:0:-1], interpolation=cv2.INTER_AREA)
    tones = cv2.cvtColor(small.astype(np.float32), cv2.COLOR_BGR2YCrCb).transpose(2, 0, 1).copy()
    tones -= tones.mean(axis=(1, 2), keepdims=True)
    tones[0] *= BRIGHTNESS_WEIGHT / (tones[0].std() + 5)
    tones[1:] *= COLOUR_WEIGHT / (tones[1:].std() + 3)
    return np.concatenate([gradients, tones])


@functools.lru_cache(8)
def _half_cell_bins(height: int, width: int) -> Array:
    half = CELL_PX // 2
    cells = np.arange(height)[:, None] // half * (width // half) + np.arange(width) // half
    return cells * (DIRECTIONS + 1)
