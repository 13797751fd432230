"""Generalised network autoregression (Knight et al. 2020), as Urrutia et al. apply it to US counties."""

from forecasting.models.gnar.model import GNAR

__all__ = ["GNAR"]
