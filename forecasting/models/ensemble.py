"""The default model."""

from dataclasses import dataclass

import numpy as np

from forecasting.arrays import Array, block_sums
from forecasting.data.panel import Panel
from forecasting.models.base import Model, State
from forecasting.policy import Drive


@dataclass(frozen=True)
class Ensemble(Model):
    """Damped growth from the last two weeks."""

    key = "ensemble"
    title = "Curvecast ensemble"
    summary = "Continues each region's recent growth, fading over the coming weeks."

    def estimate(self, panel: Panel, target: str) -> State:
        weeks = block_sums(panel.clean(target), 7 // panel.step)
        return {
            "last": weeks[:, -1],
            "growth": np.clip(np.log((weeks[:, -1] + 10) / (weeks[:, -2] + 10)), -0.7, 0.7),
        }

    def project(self, state: State, panel: Panel, target: str, drive: Drive) -> Array:
        ahead = (np.arange(drive.days // panel.step) + 0.5) * panel.step / 7 + 0.5
        return state["last"][:, None] * panel.step / 7 * np.exp(state["growth"][:, None] * 1.5 * (1 - 0.6**ahead))
