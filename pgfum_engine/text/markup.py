"""HTML for the dashboard and the report alike. Every value is escaped, so users' text stays text."""

from functools import cache, lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import markupsafe

from pgfum_engine.reports.branding import data_address
from pgfum_engine.text.colours import ACCENT, MUTED
from pgfum_engine.text.numbers import counted, joined, percent, visible
from pgfum_engine.text.wording import Wording

_FOLDER = Path(__file__).with_name("templates")


def _shown(value: Any) -> Any:
    if isinstance(value, str) and not isinstance(value, markupsafe.Markup):
        return "\n".join(map(visible, value.split("\n")))
    return value


class _Compiled(jinja2.BytecodeCache):
    """So that each set of words need not compile the templates again."""

    def __init__(self) -> None:
        self._codes: dict[str, Any] = {}

    def load_bytecode(self, bucket: Any) -> None:
        bucket.code = self._codes.get(bucket.key)

    def dump_bytecode(self, bucket: Any) -> None:
        self._codes[bucket.key] = bucket.code


@cache
def _base() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        bytecode_cache=_Compiled(),
    )
    templates.filters.update(percent=percent, counted=counted, joined=joined, data_address=data_address)
    # A row's key comes back from the browser unchanged, whatever signs its names have.
    templates.filters["key"] = lambda thing: quote(str(thing))
    templates.globals.update(grey=MUTED, accent=ACCENT)
    return templates


@lru_cache(maxsize=16)
def environment(wording: Wording) -> jinja2.Environment:
    """Amounts get its unit, and items their display names."""
    templates = _base().overlay()
    templates.filters = templates.filters | {"money": wording.money, "named": wording.name, "said": wording.say}
    return templates


def part(wording: Wording, name: str, *arguments: Any) -> str:
    """One of the macros in parts.html or story.html."""
    modules = (environment(wording).get_template(file).module for file in ("parts.html", "story.html"))
    return str(next(getattr(module, name) for module in modules if hasattr(module, name))(*arguments))


def style_sheet() -> str:
    return (_FOLDER / "parts.css").read_text(encoding="utf-8")
