"""Tiered linear autoregression (Mann, Chevalier, Magda and Gonzalgo, 2020)."""

from forecasting.models.tiered_ar.model import TieredAR

__all__ = ["TieredAR"]
