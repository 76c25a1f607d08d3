"""Principal components, and Gaussian densities estimated in them (Seo §2.4)."""

from collections.abc import Sequence

import numpy as np

from facetrack_ros.common.arrays import Array

LEAST_VARIANCE = 1e-4


def principal_components(offsets: Array, count: int) -> tuple[Array, Array]:
    """The largest variances (count,) of rows about zero, and their axes (count, D) (eq. 2.17).

    Past the rows' rank both are zero.
    """
    rows = offsets.astype(float)
    few_rows = len(rows) < rows.shape[1]
    values, vectors = np.linalg.eigh((rows @ rows.T if few_rows else rows.T @ rows) / len(rows))
    rank = min(count, int((values > 1e-8).sum()))
    values, vectors = values[::-1][:rank], vectors.T[::-1][:rank]
    variances, axes = np.zeros(count, np.float32), np.zeros((count, rows.shape[1]), np.float32)
    variances[:rank] = values
    axes[:rank] = vectors @ rows / np.sqrt(len(rows) * values[:, None]) if few_rows else vectors
    return variances, axes


class Densities:
    """One Gaussian for each set of samples: full in its principal subspace, round outside it (eq. 2.24).

    All share one ρ, the mean of eq. 2.28 over the sets. A set of few samples would otherwise claim a tiny
    one, and refuse every new picture. `rho_scale` widens it, and `rho` replaces it.
    """

    def __init__(
        self, sample_sets: Sequence[Array], dimensions: int, rho_scale: float = 1.0, rho: float | None = None
    ) -> None:
        self.means = np.array([samples.mean(axis=0) for samples in sample_sets], np.float32)
        offsets = [samples - mean for samples, mean in zip(sample_sets, self.means, strict=True)]
        variances, self.axes = map(
            np.array, zip(*(principal_components(rows, dimensions) for rows in offsets), strict=True)
        )
        size = self.means.shape[1]
        outside = [np.square(rows).sum(axis=1).mean() for rows in offsets] - variances.sum(axis=1)
        outside = np.average(outside, weights=[len(rows) for rows in offsets])
        self.rho: float = rho or max(rho_scale * float(outside) / (size - dimensions), LEAST_VARIANCE)
        self.variances = np.maximum(variances, self.rho)
        self.log_normalisers = -0.5 * (
            np.log(self.variances).sum(axis=1)
            + (size - dimensions) * np.log(self.rho)
            + size * np.log(2 * np.pi)
        )

    def split(self, offsets: Array, sets: int | slice = slice(None)) -> tuple[Array, Array]:
        """Principal components y and the residual ε² (eq. 2.18) of offsets (sets, n, D) from the means."""
        components = offsets @ np.swapaxes(self.axes[sets], -1, -2)
        return components, np.maximum(_squared_norms(offsets) - _squared_norms(components), 0)

    def distances(self, offsets: Array, sets: int | slice = slice(None)) -> Array:
        """The Mahalanobis estimate of eq. 2.23."""
        components, residuals = self.split(offsets, sets)
        return (np.square(components) / self.variances[sets][..., None, :]).sum(
            axis=-1
        ) + residuals / self.rho

    def log_densities(self, offsets: Array) -> Array:
        """(sets, n): the logarithm of eq. 2.24, which itself underflows."""
        return self.log_normalisers[:, None] - 0.5 * self.distances(offsets)


def _squared_norms(rows: Array) -> Array:
    return np.einsum("...i,...i->...", rows, rows)
