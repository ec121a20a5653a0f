"""Numbers out: CSV with units in the header, and .mat for MATLAB."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest

import numpy as np

from engine.arrays import Array
from engine.evaluation import QUANTITIES, Evaluation, number_or_null
from engine.libraries import scipy_part
from engine.presentation.charts import Chart
from engine.presentation.tables import Table

Column = tuple[str, Iterable[object]]


def _as_text(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _rows_csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_as_text, row) for row in rows)
    return text.getvalue()


def columns_csv(columns: Sequence[Column]) -> str:
    """Columns, each a heading and its values, as CSV text. A heading that comes again is numbered."""
    rows = zip_longest(*(values.tolist() if isinstance(values, np.ndarray) else values for _, values in columns))
    seen, header = Counter[str](), []
    for name, _ in columns:
        seen[name] += 1
        header.append(name if seen[name] == 1 else f"[{seen[name]}] {name}")
    return _rows_csv([header, *rows])


def tables_csv(tables: Sequence[Table]) -> str:
    """Tables as CSV text, one under the other, as they are shown. A cell that is a plain number is written as one."""

    def cell(text: str) -> object:
        return float(text.replace(",", "")) if re.fullmatch(r"[+-]?\d[\d,]*(\.\d+)?(e-?\d+)?", text) else text

    return "\n".join(_rows_csv([table.header, *(map(cell, row) for row in table.rows)]) for table in tables)


def sweep_csv(sweep: Evaluation) -> str:
    """A sweep as CSV text, with one row for each value. Units are in the names, as in the JSON."""
    assert sweep.values is not None
    points = range(len(sweep.values))
    columns: list[Column] = [(sweep.over, sweep.values)]
    for mode, metrics in sweep.modes.items():
        columns += [(f"{mode}_{name}", getattr(metrics, name)) for name in QUANTITIES]
        if sweep.simulated:
            simulated = sweep.simulated.modes[mode]
            for name, unit, estimate in (
                ("outage", "", simulated.outage),
                ("capacity", "_bps", simulated.capacity_bps),
            ):
                ends = zip(("", "_ci95_low", "_ci95_high"), estimate, strict=True)
                columns += [(f"{mode}_monte_carlo_{name}{end}{unit}", values) for end, values in ends]
    if sweep.simulated:
        columns.append(("trials", sweep.simulated.trials))
    columns.append(("irs_selection_probability", sweep.irs_selection_probability))
    columns.append(("recommended_mode", [sweep.recommended_mode(point) for point in points]))
    columns.append(("irs_model", [sweep.irs_model for _ in points]))
    for mode in sweep.modes:  # of the worse direction; empty where no step of the radio is fast enough
        margins_db = sweep.batch.column(sweep.budgets.margin_and_level(mode)[0])
        columns.append((f"{mode}_margin_db", map(number_or_null, margins_db)))
    for mode in sweep.modes if sweep.scenario.has_targets else ():
        columns.append((f"{mode}_coverage", [sweep.judged_results(mode, point).coverage.item() for point in points]))
    return columns_csv(columns)


def charts_csv(charts: Sequence[Chart]) -> str:
    """The series of charts as CSV text, side by side. A column of x stands before each run of series that share it."""
    columns: list[Column] = []
    for chart in charts:
        last_x: Array | None = None
        for series in chart.series:
            name = ": ".join(filter(None, [chart.title, series.full_label]))
            if last_x is None or not np.array_equal(series.x, last_x):
                is_first = all(heading != chart.x.title for heading, _ in columns)
                owner = "" if is_first else f"{name}, {chart.y.name.lower()}: "
                columns.append((owner + chart.x.title, last_x := series.x))
            columns.append((f"{name}: {chart.y.title}", series.y))
            if series.interval is not None:
                columns += [
                    (f"{name}, 95% {end}: {chart.y.title}", y)
                    for end, y in zip(("low", "high"), series.interval, strict=True)
                ]
    return columns_csv(columns)


def _mat_bytes(variables: Mapping[str, object]) -> bytes:
    file = io.BytesIO()
    scipy_part("io").savemat(file, variables, long_field_names=True, oned_as="column")
    return file.getvalue()


def columns_mat(columns: Mapping[str, Array]) -> bytes:
    """The content of a MATLAB file with a variable for each column, whose name is made a valid identifier."""
    return _mat_bytes({_identifier(name, ()): values.astype(float) for name, values in columns.items()})


def _identifier(text: str, taken: Iterable[str]) -> str:
    name = re.sub(r"^(?![a-z])", "x", re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_"))[:56]
    return f"{name}_{len(list(taken)) + 1}" if name in taken else name


def charts_mat(charts: Sequence[Chart]) -> bytes:
    """The content of a MATLAB file with a struct for each chart.

    Each holds the chart's axis titles, and a struct of column vectors for each series.
    """
    variables: dict[str, dict[str, object]] = {}
    for chart in charts:
        entry: dict[str, object] = {"x_title": chart.x.title, "y_title": chart.y.title}
        for series in chart.series:
            fields = {"label": series.full_label, "x": series.x.astype(float), "y": series.y.astype(float)}
            if series.interval is not None:
                fields |= {"low95": series.interval[0], "high95": series.interval[1]}
            entry[_identifier(series.full_label, entry)] = fields
        variables[_identifier(f"{chart.title} {chart.y.name}", variables)] = entry
    return _mat_bytes(variables)
