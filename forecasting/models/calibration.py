"""Bands from a model's own out-of-sample errors."""

import numpy as np

from forecasting.arrays import Array, block_sums
from forecasting.data.panel import Panel
from forecasting.models.sampling import LEVELS

WEEKS = 4  # horizons measured; later ones are extrapolated
_PRIOR_ERRORS = 20
# Quantiles of a logistic error with unit variance: what is assumed before any error has been seen.
_PRIOR = np.log(LEVELS / (1 - LEVELS)) * np.sqrt(3) / np.pi


def _scale(expected: Array, noise: Array) -> Array:
    """The likely size of an error in fourth roots, `[..., region, week]`."""
    ahead = np.arange(1, expected.shape[-1] + 1)
    return (expected + 1) ** 0.25 / 4 * np.sqrt(noise[:, None] ** 2 + 1 / (expected + 1) + 0.03 * ahead**1.5)


def learn(panel: Panel, target: str, past: Array) -> dict[str, Array]:
    """Standardised error quantiles from `past[k, region, week]`, projected k + 1 weeks before the end."""
    weeks = np.maximum(block_sums(np.nan_to_num(panel.reported(target)), 7 // panel.step), 0)
    recent = np.log(weeks[:, -12:] + 1)
    noise = np.full(len(weeks), 0.2)
    if recent.shape[1] > 3:
        noise = np.minimum(np.abs(np.diff(recent, 2, axis=1)), 1.5).mean(axis=1) / 2
    actual = np.full(past.shape, np.nan)
    for back in range(len(past)):
        seen = weeks[:, weeks.shape[1] - back - 1 :][:, :WEEKS]
        actual[back, :, : seen.shape[1]] = seen
    past = np.clip(past, 0, panel.sizes[:, None])
    errors = ((actual + 1) ** 0.25 - (past + 1) ** 0.25) / _scale(past, noise)
    errors[(past < 0.5) & (actual == 0)] = np.nan
    spread = np.tile(_PRIOR, (WEEKS, 1))
    for week in range(WEEKS):
        seen = errors[..., week][np.isfinite(errors[..., week])]
        if len(seen):
            trust = len(seen) / (len(seen) + _PRIOR_ERRORS)
            spread[week] += trust * (np.quantile(np.r_[seen, -seen], LEVELS) - spread[week])
    return {"band_spread": spread, "band_noise": noise}


def quantiles(state: dict[str, Array], expected: Array) -> Array:
    """`[region, week, level]` around weekly `expected` counts, which stay the median."""
    spread = state["band_spread"][np.minimum(np.arange(expected.shape[1]), WEEKS - 1)]
    roots = (expected[..., None] + 1) ** 0.25 + _scale(expected, state["band_noise"])[..., None] * spread
    return np.maximum(roots, 1) ** 4 - 1
