"""`curvecast forecast`."""

import argparse

from forecasting import api
from forecasting.cli import options
from forecasting.cli.data_options import load_data
from forecasting.cli.output import note, write
from forecasting.models.forecast import Forecast
from forecasting.tables import to_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_forecast_options(parser)
    parser.add_argument("--format", choices=("tidy", "hubverse"), default="tidy")
    parser.add_argument("--hub-target", metavar="TEXT", help="the target's name in a hubverse file")


def run(args: argparse.Namespace) -> None:
    model, scenario = options.chosen_model(args, args.model), options.chosen_scenario(args)
    panel = load_data(args)
    regions = options.chosen_regions(args, panel)
    result = api.forecast(
        panel, model, target=args.target, as_of=args.as_of, regions=regions, horizon=args.horizon, scenario=scenario
    )
    _print_notes(result)
    if args.format == "hubverse":
        from forecasting.evaluation.hubverse import hubverse_frame

        frame = hubverse_frame(result, args.hub_target)
        for text in frame.attrs["notes"]:
            note(text)
    else:
        frame = (result.weekly() if args.weekly else result).to_frame()
        frame["value"] = frame["value"].round(3)
    write(to_csv(frame), args.out)


def _print_notes(result: Forecast) -> None:
    for text in result.notes:
        note(text)
    by_reason: dict[str, list[str]] = {}
    for location, reason in result.skipped.items():
        by_reason.setdefault(reason, []).append(f"{result.panel.names[result.panel.row[location]]} ({location})")
    for reason, names in by_reason.items():
        note(f"No forecast where {reason}: {'; '.join(names)}.")
