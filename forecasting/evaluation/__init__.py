"""Scores and rolling-origin backtests."""
