"""Simulated counts, and the many ways of writing them down."""

import io

import numpy as np
import pandas as pd

from forecasting.data.reader import File, Options, understand

STATES = {"01": "Alabama", "38": "North Dakota", "39": "Ohio"}
DAYS = pd.date_range("2021-02-20", periods=30)


def counts(regions=3, length=30, level=1200, seed=0):
    rng = np.random.default_rng(seed)
    return rng.poisson(level * rng.uniform(0.6, 1.6, (regions, 1)), (regions, length))


CASES, DEATHS = counts(), counts(level=3, seed=1)


def long(places=STATES, dates=DAYS, place="location", **columns):
    """One row per place and date, from `[place, date]` arrays."""
    columns = columns or {"cases": CASES, "deaths": DEATHS}
    dates = dates.strftime("%Y-%m-%d") if isinstance(dates, pd.DatetimeIndex) else dates
    keys = {"date": np.tile(dates, len(places)), place: np.repeat(list(places), len(dates))}
    return pd.DataFrame(keys | {name: np.ravel(values) for name, values in columns.items()})


def wide(values=CASES, places=STATES, dates=DAYS, place="location"):
    dates = dates.strftime("%Y-%m-%d") if isinstance(dates, pd.DatetimeIndex) else dates
    return pd.DataFrame(values, pd.Index(list(places), name=place), dates).reset_index()


def as_file(content, name="counts.csv"):
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False)
    return (
        content if isinstance(content, File) else File(name, content.encode() if isinstance(content, str) else content)
    )


def workbook(name="counts.xlsx", **sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="xlsxwriter") as writer:
        for title, frame in sheets.items():
            frame.to_excel(writer, sheet_name=title, index=False)
    return File(name, buffer.getvalue())


def reading(*contents, **options):
    return understand([as_file(content) for content in contents], Options(**options))


def panel(*contents, **options):
    return reading(*contents, **options).panel


def finding(result, topic):
    (found,) = [each for each in result.findings if each.topic == topic]
    return found


def assert_clean(result, targets=("cases", "deaths")):
    """The panel is the one that the clean file gives."""
    assert (result.locations, result.level, result.targets) == (tuple(STATES), "states", targets)
    assert (result.start, result.step) == (DAYS[0].date(), 1)
    for target in targets:
        np.testing.assert_array_equal(result.counts[target], {"cases": CASES, "deaths": DEATHS}[target])
