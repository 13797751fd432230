"""The options of every command that reads data."""

import argparse

from forecasting.cli.output import note
from forecasting.data.panel import Panel
from forecasting.data.sources import load


def add_data_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", default="nyt-states", help="a source name or a file (default: %(default)s)")


def load_data(args: argparse.Namespace) -> Panel:
    """Read the data that the options name, and print its notes."""
    panel = load(args.data)
    for text in panel.notes:
        note(text)
    return panel
