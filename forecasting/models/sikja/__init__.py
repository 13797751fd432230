"""SI-kJα (Srivastava and Prasanna, 2020): infection rates by age of infection, learned by weighted least squares."""

from forecasting.models.sikja.model import SIkJa, scheme_range

__all__ = ["SIkJa", "scheme_range"]
