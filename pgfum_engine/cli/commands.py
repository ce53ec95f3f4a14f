"""Every command with its flags. What it does is loaded only when it runs, so that --help answers at once."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import click

from pgfum_engine.cli.flags import MINING, PRINTING, READING, RUNNING, SAVING, SETTINGS, SPLITTING, with_flags
from pgfum_engine.core.options import DEFAULT_BUDGET_MB, EVERY, FEATURE_PATTERNS, METHODS, MOST_PATTERNS, SECONDS_EACH

_TABLE_FLAGS = MINING | PRINTING | SAVING
_RUNNING = {name: (RUNNING | SETTINGS)[name] for name in ("threads", "scheduler", "time_limit")}


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(package_name="pgfum-studio")
def commands() -> None:
    """Find and explain the purchase and click journeys that carry the most value.

    DATA is a file, a folder or quoted glob of like files, or a .pgfum project, whose settings then are the defaults.
    """


def _add(function: str, summary: str, *parameters: Callable[[Any], Any]) -> None:
    """`function` is in a module of this folder, takes the parameters as keywords, and returns the exit code."""
    module, name = function.split(".")

    def run(**arguments: Any) -> Any:
        return getattr(import_module(f"{__package__}.{module}"), name)(**arguments)

    for parameter in reversed(parameters):
        parameter(run)
    commands.command(name, help=summary)(run)


_add(
    "launcher.app",
    "Start the dashboard.",
    click.argument("project", required=False),
    click.option("--host", default="127.0.0.1", show_default=True, help="Before you change it, see docs/sharing.md."),
    click.option("--port", type=click.IntRange(1, 65535), help="The default is the first free one from 8501."),
    click.option("--work-folder", metavar="FOLDER", help="Where work is kept. The default is in your data folder."),
    click.option("--no-keep", is_flag=True, help="Write no work to disk."),
    click.option(
        "--memory-budget",
        type=click.IntRange(0),
        default=DEFAULT_BUDGET_MB,
        show_default=True,
        metavar="MB",
        help="Past it, idle work leaves memory.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run searches on this Dask cluster."),
    click.option("--login", metavar="FILE", help="Ask visitors to log in, with the OIDC settings in this TOML file."),
    click.option(
        "--allowed-host", metavar="NAME", multiple=True, help="A name that the app is reached under. Repeatable."
    ),
)
_add(
    "data.inspect",
    "What was read, guessed, merged and left out.",
    click.argument("data"),
    click.option("--left-out", metavar="FILE", help="Write the rows that were left out, as .csv."),
    click.option("--by-month", is_flag=True, help="The ledger by month, from gross sales to what was analysed."),
    with_flags(READING | SPLITTING | PRINTING),
)
_add(
    "data.fit",
    "Fit curves to the data.",
    click.argument("data"),
    click.option("-o", "--output", metavar="FILE", help="A .json file; the default is stdout."),
    click.option("--regions", default=3, show_default=True, help="From 1 to 9."),
    click.option("--per-item", is_flag=True, help="Frequent items get their own curves."),
    click.option("--method", default=METHODS[0], type=click.Choice(METHODS), show_default=True),
    with_flags(READING | SPLITTING),
)
_add(
    "data.score",
    "How well the curves fit and inform, beside the fitted alternatives.",
    click.argument("data"),
    with_flags(READING | {"curves": RUNNING["curves"]} | PRINTING),
)
_add(
    "answers.mine",
    "Find the patterns.",
    click.argument("data"),
    with_flags(MINING | SPLITTING | PRINTING | SAVING),
)
_add(
    "answers.explain",
    "The value of any pattern, its instances, and why it is or is not found. CSV gives its source rows.",
    click.argument("data"),
    click.argument("pattern"),
    click.option("--instances", default=10, show_default=True, help="How many of each customer's instances to list."),
    with_flags(MINING | SPLITTING | PRINTING),
)
_add(
    "answers.tree",
    "The children of one FE-tree node, with the paper's bounds.",
    click.argument("data"),
    click.argument("pattern", required=False),
    with_flags(_TABLE_FLAGS),
)
_add(
    "answers.highlights",
    "A short list of distinct findings.",
    click.argument("data"),
    with_flags(_TABLE_FLAGS),
)
_add(
    "answers.targets",
    'The customers who have done the "if" and not the "then". Without PATTERNS, of the stars or the highlights.',
    click.argument("data"),
    click.argument("patterns", nargs=-1),
    click.option("--never", is_flag=True, help="Only those who never had the 'then'."),
    click.option("--uplift", metavar="SHARE", help="By how much an action would raise take-up: 0.1 or 10%."),
    click.option("--margin", metavar="SHARE", help="The share of sales that is kept. The default is all."),
    click.option("--control", metavar="SHARE", help="Mark this share, at random, as a control group."),
    with_flags(_TABLE_FLAGS),
)
_add(
    "answers.rules",
    "Rules with confidence and lift.",
    click.argument("data"),
    click.option("--min-confidence", default="0", metavar="SHARE", help="0.6 or 60%."),
    click.option("--first", default=MOST_PATTERNS, show_default=True, help="Make rules of this many patterns at most."),
    with_flags(_TABLE_FLAGS),
)
_add(
    "answers.report",
    "Write a report of the starred findings, or else of the highlights.",
    click.argument("data"),
    click.option("-o", "--output", required=True, metavar="FILE", help=".html, .xlsx or .pptx"),
    click.option("--customer-ids", is_flag=True, help="Name the customers."),
    click.option("--title"),
    click.option("--logo", metavar="FILE", help="A PNG, JPEG or GIF picture."),
    click.option("--colour", metavar="#RRGGBB"),
    click.option("--template", metavar="FILE", help="Your own .pptx or .potx, for the deck."),
    click.option("--uplift", metavar="SHARE", help="For what an action may be worth. The default is 10%."),
    click.option("--margin", metavar="SHARE", help="The share of sales that is kept. The default is all."),
    with_flags(MINING),
)
_add(
    "answers.compare",
    "How two segments, or two periods, differ.",
    click.argument("data"),
    click.option("--by", nargs=3, metavar="COLUMN A B", help="Two values of a column."),
    click.option("--at", metavar="DATE", help="The days before this one, against the rest."),
    with_flags(_TABLE_FLAGS),
)
_add(
    "answers.features",
    "A row per customer and a column per pattern, for modelling.",
    click.argument("data"),
    click.argument("patterns", nargs=-1),
    click.option(
        "--first", default=FEATURE_PATTERNS, show_default=True, help="Without PATTERNS: this many of the best."
    ),
    with_flags(_TABLE_FLAGS),
)
_add(
    "answers.experiments",
    "The paper's experiments: every algorithm, by threshold, size and length.",
    click.argument("data"),
    click.option("--seconds-each", default=SECONDS_EACH, show_default=True, help="The time limit of each run."),
    with_flags(_TABLE_FLAGS),
)
_add(
    "updates.update",
    "Add new lines to a project, under its own reading choices, joins and curves, and say what changed.",
    click.argument("project"),
    click.argument("data", nargs=-1),
    click.option(
        "--window",
        type=click.IntRange(0),
        metavar="DAYS",
        help="Keep this many days, up to the last, from now on. 0 keeps all.",
    ),
    click.option("--take-back", type=int, metavar="NUMBER", help="Remove a delivery. pgfum inspect lists them."),
    click.option("-o", "--output", metavar="FILE", help="Write another .pgfum project, and leave this one."),
    with_flags({"join": READING["join"]} | _RUNNING | PRINTING),
)
_add(
    "updates.trend",
    "Any pattern, period by period.",
    click.argument("data"),
    click.argument("pattern"),
    click.option("--every", default="month", show_default=True, metavar="|".join(EVERY)),
    with_flags(MINING | PRINTING | SAVING),
)
_add(
    "updates.apply",
    "Run a project's recipe on another file, and show which findings are new, gone, up or down.",
    click.argument("project"),
    click.argument("data"),
    with_flags(MINING | PRINTING | SAVING),
)
