"""Faults that users of similar tools have met, from the file to the forecast and the ranking."""

import io

import numpy as np
import pandas as pd
import pytest

from forecasting.cli import main
from tests.data.reader.files import STATES, long

DAYS = pd.date_range("2021-01-03", periods=56)
STEADY = np.random.default_rng(0).poisson(1000, (3, 56))
MODELS = ("ensemble", "sikja")


@pytest.fixture
def run(tmp_path, capsys):
    """Run a command on a table, and give its exit status, its output and its notes."""

    def command(name, frame, *words):
        frame.to_csv(tmp_path / "counts.csv", index=False)
        status = main([name, "--data", str(tmp_path / "counts.csv"), *words])
        out, err = capsys.readouterr()
        return status, pd.read_csv(io.StringIO(out), dtype={"location": str}) if out else None, err

    return command


def totals(new, places=STATES):
    return long(places, DAYS[: new.shape[1]], cases=np.cumsum(new, axis=1))


def ohio_forecast(run, frame, model):
    status, table, notes = run("forecast", frame, "--model", model, "--horizon", "14", "--weekly")
    assert status == 0, notes
    return table.query("location == '39' and quantile == 0.5")["value"].iloc[1] / 7


def ohio_scores(run, frame):
    status, table, notes = run(
        "rank", frame, "--reference-day", str(pd.Timestamp(frame["date"].max()).date() - pd.Timedelta(days=10))
    )
    assert status == 0, notes
    return table.set_index("location").loc["39", ["crs", "ers"]].to_numpy(float)


def with_dump():
    new = STEADY[:, :28].copy()
    new[2, -1] = 14_000
    return (
        totals(new),
        totals(STEADY[:, :28]),
        "Backlog dumps: 1 dump in cases, in 1 region: Ohio (14,000 on 2021-01-30)",
    )


def with_fall():
    frame = totals(STEADY)
    frame.loc[frame.index[-2], "cases"] -= 1200 + STEADY[2, -2]
    return frame, totals(STEADY), "Falling totals: 1 fall in cases, in 1 region: Ohio (-1,200 on 2021-02-26)"


def with_weekly_reports():
    frame = totals(STEADY[:, :53])
    held = (
        (frame["location"] == "39")
        & (frame["date"] > "2021-01-30")
        & (pd.to_datetime(frame["date"]).dt.day_of_week != 5)
    )
    frame["cases"] = frame["cases"].mask(held).ffill()
    return frame, totals(STEADY[:, :53]), "Gaps: 18 days without a report of cases, in 1 region: Ohio"


def with_daily_counts():
    frame = totals(STEADY)
    frame.loc[frame["location"] == "39", "cases"] = STEADY[2]
    return frame, totals(STEADY), "look like new counts in 1 region: Ohio"


def with_national_total():
    return totals(np.vstack([STEADY, STEADY.sum(axis=0)]), [*STATES, "US"]), totals(STEADY), "Totals: 1 region"


FAULTS = [with_dump, with_fall, with_weekly_reports, with_daily_counts, with_national_total]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_reported_and_the_total_is_kept(run, fault):
    faulty, clean, report = fault()
    status, table, notes = run("check", faulty)
    assert status == 0
    assert report in notes
    assert list(table.columns) == ["location", "name", "date", "target", "value"]
    last = (clean if fault is with_daily_counts else faulty).groupby("location")["cases"].last()
    assert table.groupby("location")["value"].sum().to_dict() == last[list(STATES)].to_dict()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_barely_moves_the_forecast(run, fault, model):
    faulty, clean, _ = fault()
    assert ohio_forecast(run, faulty, model) == pytest.approx(ohio_forecast(run, clean, model), rel=0.1)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_barely_moves_the_ranking(run, fault):
    faulty, clean, _ = fault()
    np.testing.assert_allclose(ohio_scores(run, faulty), ohio_scores(run, clean), atol=0.05)


def test_a_total_of_900_880_905_is_flagged_kept_and_forecast_sanely(run):
    frame = long(["39"], DAYS[:32], cases=[*range(30, 901, 30), 880, 905])
    _, table, notes = run("check", frame)
    assert list(table["value"][-2:]) == [-20, 25]
    assert "Falling totals" in notes
    assert all(15 < ohio_forecast(run, frame, model) < 40 for model in MODELS)


@pytest.mark.parametrize("days", [1, 3])
@pytest.mark.parametrize("words", [["forecast"], ["forecast", "--model", "gnar"], ["rank"]])
def test_too_little_history_says_how_much_is_needed(run, days, words):
    status, _, notes = run(words[0], totals(STEADY[:, :days]), *words[1:])
    assert status == 2
    assert pd.Series(notes.splitlines()[-1]).str.contains(r"needs?\D+\d+ days").all()


def test_two_files_may_follow_one_option_or_two(tmp_path, capsys):
    paths = [str(tmp_path / f"{target}.csv") for target in ("cases", "deaths")]
    for path, new in zip(paths, (STEADY, STEADY // 100), strict=True):
        long(dates=DAYS, value=new).to_csv(path, index=False)
    outputs = []
    for words in (["--data", *paths], ["--data", paths[1], "--data", paths[0], "--counts", "new"]):
        assert main(["check", *words]) == 0
        outputs.append(capsys.readouterr().out)
    assert outputs[0] == outputs[1]
    assert outputs[0].count(",deaths,") == STEADY.size


def test_a_question_names_the_option_that_settles_it(run):
    frame = long(dates=[f"{day:02}/04/2021" for day in range(1, 11)], cases=STEADY[:, :10])
    status, _, notes = run("check", frame)
    assert (status, "--date-order dmy" in notes) == (2, True)
    assert run("check", frame, "--date-order", "dmy")[1]["date"].min() == "2021-04-01"


def test_a_region_named_like_a_formula_stays_text(run):
    names = ["=1+1", "<b>x</b>", "@SUM(A1)"]
    for command in ("check", "forecast", "rank"):
        assert set(run(command, totals(STEADY, names))[1]["name"]) == {"'=1+1", "<b>x</b>", "'@SUM(A1)"}


def test_what_check_writes_reads_back_the_same(run):
    _, table, _ = run("check", long(dates=DAYS, cases=STEADY, deaths=STEADY // 100))
    pd.testing.assert_frame_equal(run("check", table)[1], table)
