"""`curvecast check`: the new counts as read, with an account of the reading and of the data's quality."""

import argparse
from pathlib import Path

from forecasting import progress
from forecasting.cli.data_options import add_data_options, data_names, is_source, load_data, reader_options
from forecasting.cli.output import note, write
from forecasting.data.panel import Panel
from forecasting.data.quality import assess
from forecasting.data.reader import Options, understand
from forecasting.data.reader.reading import summary
from forecasting.tables import to_csv

_MOST_PLACES = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_options(parser)
    parser.add_argument("--out", metavar="FILE")


def run(args: argparse.Namespace) -> None:
    panel = _read(args)
    findings = assess(panel)
    for finding in findings:
        note(finding.sentence(most=8))
    if not findings:
        note("The counts need no repair.")
    progress.report(0.9, "Writing the counts")
    write(to_csv(panel.to_frame()), args.out)


def _read(args: argparse.Namespace) -> Panel:
    if is_source(args) or not all(map(_exists, data_names(args))):
        panel = load_data(args)
        note(summary(panel))
        return panel
    reading = understand(data_names(args), Options(**reader_options(args)))
    note(summary(reading.panel, reading.cumulative))
    for outline in reading.outlines:
        note(outline.sentence)
    for finding in reading.findings:
        note(finding.sentence(_MOST_PLACES if finding.topic == "Unmatched places" else 12))
    return reading.panel


def _exists(name: str) -> bool:
    try:
        return Path(name).exists()
    except OSError:
        return False
