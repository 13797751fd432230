"""Plotly figures from panels and forecasts."""
