"""The command and the Python lines that repeat a run."""

import io
import math
import shlex
from typing import Any

import pandas as pd

from pgfum_engine.core.curves import curves_to_json
from pgfum_engine.core.errors import format_flags
from pgfum_engine.core.result import Result

CURVES_FILE = "curves.json"
PROFITS_FILE = "profits.parquet"
_ROWS_PER_PART = 2_000_000


def _reading(result: Result) -> dict[str, Any]:
    options = result.database.options.given()
    if len(options.get("utility", ())) == 1:
        (options["utility"],) = options["utility"]
    table = result.database.table
    if table.joins:
        options["join"] = tuple(f"{join.table.name}:{join.ours}={join.theirs}" for join in table.joins)
    if table.sample_of and result.is_of_whole:
        options["parts"] = max(math.ceil(table.sample_of.rows_read / _ROWS_PER_PART), 2)
    if "profits" in options:
        options["profits"] = PROFITS_FILE
    return options


def _list_settings(result: Result) -> dict[str, Any]:
    return {name: dict(value) if name.endswith("_where") else value for name, value in result.settings.given().items()}


def side_files(result: Result) -> dict[str, bytes]:
    """Return the files that the command and the Python lines need beside the data."""
    files = {CURVES_FILE: curves_to_json(result.curves)}
    profits = result.database.options.profits
    if profits is not None:
        content = io.BytesIO()
        pd.DataFrame(profits.items(), columns=["item", "unit profit"]).to_parquet(content, index=False)
        files[PROFITS_FILE] = content.getvalue()
    return files


def command_line(result: Result) -> str:
    """Return the command that repeats the run, quoted for a POSIX shell."""
    name = result.database.name
    groups = [_reading(result), {"curves": CURVES_FILE} | _list_settings(result)]
    lines = [
        f"pgfum mine {shlex.quote(f'./{name}' if name.startswith('-') else name)}",
        *(" ".join(format_flags(each)) for each in groups),
    ]
    return " \\\n  ".join(lines)


def python_lines(result: Result) -> str:
    def keywords(values: dict[str, Any]) -> str:
        return "".join(f", {name}={value!r}" for name, value in values.items())

    return (
        "import pgfum_engine as pg\n\n"
        f"db = pg.read({result.database.name!r}{keywords(_reading(result))})\n"
        f"curves = pg.Curves.load({CURVES_FILE!r})\n"
        f"result = pg.mine(db, curves{keywords(_list_settings(result))})\n"
        "print(result.to_frame())\n"
    )
