"""The command and the Python lines that repeat a run."""

import io
import shlex
from collections.abc import Iterator
from typing import Any

import pandas as pd

from pgfum_engine.base.errors import flag
from pgfum_engine.model.curves import curves_to_json
from pgfum_engine.model.read_options import FILTERS
from pgfum_engine.model.result import Result

CURVES_FILE, PROFITS_FILE = "curves.json", "profits.parquet"


def _reading(result: Result) -> dict[str, Any]:
    options = result.database.options.given()
    return options | {"profits": PROFITS_FILE} if "profits" in options else options


def side_files(result: Result) -> dict[str, bytes]:
    """What the lines need beside the data."""
    files = {CURVES_FILE: curves_to_json(result.curves)}
    if (profits := result.database.options.profits) is not None:
        content = io.BytesIO()
        pd.DataFrame(profits.items(), columns=["item", "unit profit"]).to_parquet(content, index=False)
        files[PROFITS_FILE] = content.getvalue()
    return files


def flags_of(keywords: dict[str, Any]) -> Iterator[str]:
    for name, value in keywords.items():
        if name in FILTERS:  # Columns match whatever signs they have, so an "=" in one can go.
            value = tuple(f"{column.replace('=', '')}={each}" for column, kept in value.items() for each in kept)
        for each in value if isinstance(value, tuple) else [value]:
            yield flag(name) if each is True else f"{flag(name)} {shlex.quote(str(each))}"


def command_line(result: Result) -> str:
    """Quoted for a POSIX shell."""
    name = result.database.name
    groups = [_reading(result), {"curves": CURVES_FILE} | result.settings.given()]
    lines = [
        f"pgfum mine {shlex.quote(f'./{name}' if name.startswith('-') else name)}",
        *(" ".join(flags_of(each)) for each in groups),
    ]
    return " \\\n  ".join(lines)


def python_lines(result: Result) -> str:
    def keywords(values: dict[str, Any]) -> str:
        return "".join(f", {name}={value!r}" for name, value in values.items())

    return (
        "import pgfum_engine as pg\n\n"
        f"db = pg.read({result.database.name!r}{keywords(_reading(result))})\n"
        f"curves = pg.Curves.load({CURVES_FILE!r})\n"
        f"result = pg.mine(db, curves{keywords(result.settings.given())})\n"
        "print(result.to_frame())\n"
    )
