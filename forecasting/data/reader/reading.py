"""A Reading: the panel, with an account of how the files were understood."""

from collections.abc import Mapping
from dataclasses import dataclass

from forecasting.data.panel import Panel
from forecasting.data.quality import Finding, several
from forecasting.data.reader.options import CHOICES, ROLES
from forecasting.data.reader.records import Sheet

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 6, 60
_LEVELS = {"states": "US state", "counties": "US county", "countries": "country", "custom": "region"}
_CONVENTIONS = CHOICES["date_order"] | CHOICES["weeks"]


@dataclass(frozen=True)
class Column:
    header: str
    role: str  # a key of ROLES
    cells: tuple[str, ...]  # the first few


@dataclass(frozen=True)
class Outline:
    """How one table was read. Columns headed by a date are counted, not listed."""

    title: str
    shape: str
    columns: tuple[Column, ...]
    dates_across: int
    convention: str | None
    decimal: str | None

    @classmethod
    def of(cls, sheet: Sheet) -> "Outline":
        table, layout = sheet.table, sheet.layout
        dated = {series.column for series in layout.series if series.date}
        shown = [column for column in range(len(table.headers)) if column not in dated and table.cells(column).any()]
        columns = [
            Column(table.headers[at], layout.role(at), tuple(table.grid.texts[table.cells(at)[:_PREVIEW_ROWS]]))
            for at in shown[:_PREVIEW_COLUMNS]
        ]
        return cls(table.grid.title, layout.shape, tuple(columns), len(dated), sheet.convention, sheet.decimal)

    @property
    def sentence(self) -> str:
        used = [column for column in self.columns if column.role != "ignore"]
        if self.shape == "regions across":
            parts = [f'"{column.header}" is the date' for column in used if column.role == "date"]
            parts.append("each column of numbers is a region")
        else:
            parts = [f'"{column.header}" as {ROLES[column.role].lower()}' for column in used]
        parts += [f"{self.dates_across:,} dates across the top"] if self.dates_across else []
        parts += [f"dates: {_CONVENTIONS[self.convention]}"] if self.convention else []
        parts += [f"decimal mark: {CHOICES['decimal'][self.decimal].lower()}"] if self.decimal else []
        return f"{self.title}: {'; '.join(parts)}."


@dataclass(frozen=True, eq=False)
class Reading:
    panel: Panel
    outlines: tuple[Outline, ...]
    cumulative: Mapping[str, bool]  # by target: whether the file held running totals
    findings: tuple[Finding, ...]


def regions_phrase(panel: Panel) -> str:
    """'51 US states'."""
    phrase = several(len(panel.locations), _LEVELS[panel.level]).replace("ys", "ies")
    return f"{phrase} of your own" if panel.level == "custom" else phrase


def summary(panel: Panel, cumulative: Mapping[str, bool] | None = None) -> str:
    kinds = {True: " as running totals", False: " as new counts"}
    by_kind: dict[str, list[str]] = {}
    for target in panel.targets:
        by_kind.setdefault(kinds[cumulative[target]] if cumulative else "", []).append(target)
    held = [
        " and ".join(targets).replace(" and", ",", len(targets) - 2 if len(targets) > 2 else 0) + kind
        for kind, targets in by_kind.items()
    ]
    rhythm = "daily" if panel.step == 1 else "weekly"
    return f"Read {', and '.join(held)}: {regions_phrase(panel)}, {rhythm} from {panel.start} to {panel.end}."
