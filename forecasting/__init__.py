"""Curvecast: epidemic forecasts and what-if scenarios."""
