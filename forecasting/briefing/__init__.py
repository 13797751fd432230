"""The briefing as HTML, PDF and Excel."""
