"""SEIR with asymptomatic infection and delayed testing, fitted by a genetic algorithm (Yarsky, 2021)."""

from forecasting.models.seir_ga.model import SeirGA, contacts_per_day

__all__ = ["SeirGA", "contacts_per_day"]
