"""Every command with its flags. What it does is loaded only when it runs, so that --help answers at once."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

import click

from pgfum_engine.core.errors import fill, flag
from pgfum_engine.core.hosting import DEFAULT_BUDGET_MB, SHARED_CAPS
from pgfum_engine.core.keywords import (
    BOUNDARY,
    CLUSTER,
    COMPARING,
    CURVES,
    EVIDENCE,
    EXPERIMENTS,
    FEATURES,
    FITTING,
    INSTANCES,
    OUTCOME,
    OVERWRITE,
    PARTS,
    READING,
    REPORTING,
    RULES,
    SAMPLE,
    SEARCH,
    TARGETS,
    THREADS,
    TIME_LIMIT_OPTION,
    TREND,
    UPDATING,
    VOCABULARY,
)
from pgfum_engine.core.options import Kind, Option, OptionTable, parse_amount

Command = Callable[..., Any]
_FORMAT = {"format": Option(Kind.TEXT, "", "What goes to stdout.", "table", ("table", "csv", "json"))}
_OUTPUT = click.option(
    "-o", "--output", metavar="FILE", help="Write .csv, .json, .xlsx or .parquet. mine also writes .pgfum."
)
_SPLITTING = PARTS | SAMPLE | CLUSTER
_MINING = READING | SEARCH | EVIDENCE | CURVES | THREADS | CLUSTER | VOCABULARY
_DATA, _PROJECT, _PATTERN = map(click.argument, ("data", "project", "pattern"))
_PATTERNS = click.argument("patterns", nargs=-1)
# Most commands take these groups of flags. A command's help lists only the group that is its subject.
_GROUPS = {"reading": READING, "search": SEARCH | CURVES | THREADS | CLUSTER, "findings": EVIDENCE, "words": VOCABULARY}
_SUBJECTS = {"inspect": READING, "mine": _GROUPS["search"], "outcomes": OUTCOME, "fit": BOUNDARY, "score": CURVES}
_EXAMPLES = {
    "app": "shop.pgfum",
    "apply": "shop.pgfum february.csv",
    "compare": "sales.csv --by store North South",
    "experiments": "sales.csv --threshold 2% --threshold 1%",
    "explain": 'sales.csv "tea.High then cake"',
    "features": 'sales.csv "tea then cake" -o features.csv',
    "fit": "sales.csv --per-item -o curves.json",
    "highlights": "sales.csv",
    "inspect": "sales.csv --by-month",
    "mine": "sales.csv --top-k 20 --max-length 3",
    "outcomes": "sales.csv --lapse 90",
    "report": 'sales.csv "tea.High then cake" -o findings.pptx',
    "rules": "sales.csv --min-confidence 60%",
    "score": "sales.csv --curves curves.json",
    "targets": 'sales.csv "tea.High then cake" -o targets.csv',
    "tree": "sales.csv tea.High",
    "trend": 'sales.csv "tea then cake" --every week',
    "update": "shop.pgfum exports/",
}
_BUILDERS: dict[str, Callable[[], click.Command]] = {}


class _Commands(click.Group):
    """Builds a command only when it is asked for, since together they have a thousand flags."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(_BUILDERS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # A misspelt name is matched against all the commands.
        needed = [cmd_name] if cmd_name in _BUILDERS else list(_BUILDERS)
        for name in needed:
            self.add_command(_BUILDERS[name]())
        return super().get_command(ctx, cmd_name)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(package_name="pgfum-studio")
def commands() -> None:
    """Find and explain the journeys that carry the most value, in a log of purchases, clicks or cases.

    DATA is a file, a folder or quoted glob of like files, or a .pgfum project, whose settings then are the defaults.
    """


class _Number(click.ParamType[float]):
    name = "number"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            number = parse_amount(value)
        except ValueError:
            self.fail(f"{value!r} is not a number such as 3, 2.5 or 1,000.", param, ctx)
        return int(number) if number.is_integer() else number


def _make_flag(name: str, declared: Option, *, hidden: bool = False) -> Callable[[Command], Command]:
    """Return the flag of an option. If it is not given, the command gets None, False or ()."""
    repeats = declared.repeats or declared.kind is Kind.FILTER
    text = fill(declared.help) + (" Repeatable." if repeats else "")
    text += f" The default is {declared.default}." if declared.default else ""
    if declared.kind is Kind.SWITCH:
        return click.option(flag(name), is_flag=True, help=text, hidden=hidden)
    kind = {Kind.COUNT: _Number(), Kind.AMOUNT: _Number()}.get(declared.kind, click.STRING)
    value = declared.placeholder or "|".join(declared.choices) or declared.kind.value
    return click.option(flag(name), type=kind, metavar=value, multiple=repeats, help=text, hidden=hidden)


def _add(function: str, summary: str, options: OptionTable, *parameters: Callable[[Command], Command]) -> None:
    """Add a command. `function` is in a module of this folder, takes keywords, and returns the exit code."""
    module, name = function.split(".")

    def run(**arguments: Any) -> Any:
        return getattr(import_module(f"{__package__}.{module}"), name)(**arguments)

    def build() -> click.Command:
        shared = {
            group: table.keys() & options.keys() - _SUBJECTS.get(name, {}).keys() for group, table in _GROUPS.items()
        }
        hidden = set().union(*shared.values())
        flags = [
            _make_flag(keyword, declared, hidden=keyword in hidden)
            for keyword, declared in options.items()
            if declared.kind is not Kind.OBJECT
        ]
        for parameter in reversed([*parameters, *flags]):
            parameter(run)
        epilog = f"\b\nExample:\n  pgfum {name} {_EXAMPLES[name]}"
        if hidden:
            epilog += "\n\n\b\nIt shares more flags with other commands:"
            epilog += "".join(f"\n  pgfum flags {group}" for group in shared if shared[group])
        return click.command(name, help=summary, epilog=epilog)(run)

    _BUILDERS[name] = cache(build)


@click.command("flags", help="List the flags that most commands share, or one group of them.")
@click.argument("group", type=click.Choice(list(_GROUPS)), required=False)
def _list_flags(group: str | None) -> None:
    command = click.Command(group, add_help_option=False)
    groups = [group] if group else list(_GROUPS)
    for name in groups:
        for keyword, declared in _GROUPS[name].items():
            if declared.kind is not Kind.OBJECT:
                _make_flag(keyword, declared)(command)
    context = click.Context(command, max_content_width=120)
    formatter = context.make_formatter()
    command.format_options(context, formatter)
    click.echo(formatter.getvalue())


_BUILDERS["flags"] = lambda: _list_flags


def _add_table(name: str, summary: str, options: OptionTable, *parameters: Callable[[Command], Command]) -> None:
    _add(f"answers.{name}", summary, options | _MINING | _FORMAT, *parameters, _OUTPUT)


_add(
    "launcher.app",
    "Start the dashboard.",
    {},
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
    *(
        click.option(
            flag(name),
            type=click.IntRange(0),
            metavar=unit,
            help=f"{text} 0 is no limit. If the app is shared, the default is {SHARED_CAPS[name]}.",
        )
        for name, unit, text in (
            ("visitor_seconds", "N", "The longest that one of a visitor's runs may take."),
            ("visitor_memory", "MB", "The memory for a visitor's data."),
            ("visitor_disk", "MB", "The disk for a visitor's work."),
        )
    ),
    _make_flag("scheduler", CLUSTER["scheduler"]),
    click.option("--login", metavar="FILE", help="Ask visitors to log in, with the OIDC settings in this TOML file."),
    click.option(
        "--allowed-host", metavar="NAME", multiple=True, help="A name that the app is reached under. Repeatable."
    ),
)
_add(
    "data.inspect",
    "Show each column's role, one history as it is read, and where every row went.",
    READING | _SPLITTING | _FORMAT,
    _DATA,
    click.option("--left-out", metavar="FILE", help="Write the rows that were left out, as .csv."),
    click.option(
        "--by-month", is_flag=True, help="Show the ledger by month, from the gross amounts to what was analysed."
    ),
)
_add(
    "data.fit",
    "Fit curves to the data.",
    FITTING | BOUNDARY | OUTCOME | READING | _SPLITTING,
    _DATA,
    click.option("-o", "--output", metavar="FILE", help="Write a .json file. The default is stdout."),
)
_add("data.score", "Score the curves, beside the fitted alternatives.", READING | CURVES | _FORMAT, _DATA)
_add_table("mine", "Find the patterns.", _SPLITTING | OVERWRITE, _DATA)
_add(
    "explaining.explain",
    "Show any pattern's value and instances, and why it is or is not found. CSV gives its source rows.",
    INSTANCES | _MINING | _SPLITTING | _FORMAT,
    _DATA,
    _PATTERN,
)
_add_table(
    "tree",
    "List the children of one FE-tree node, with the paper's bounds.",
    {},
    _DATA,
    click.argument("pattern", required=False),
)
_add_table("highlights", "List up to 20 distinct findings from the patterns beyond chance.", {}, _DATA)
_add_table("outcomes", "List the journeys that lead to an outcome, with their rates on held-out customers.", {}, _DATA)
_add_table(
    "targets",
    'List who has done the "if" and not the "then" of PATTERNS, or else of the stars or the highlights.',
    TARGETS,
    _DATA,
    _PATTERNS,
)
_add_table("rules", "List rules with their confidence and lift.", RULES, _DATA)
_add(
    "answers.report",
    "Write a report with a slide for each of PATTERNS, or else for the stars or the highlights.",
    REPORTING | _MINING,
    _DATA,
    _PATTERNS,
    click.option("-o", "--output", required=True, metavar="FILE", help="Write .html, .xlsx or .pptx."),
)
_add_table(
    "compare",
    "Show how two segments, or two periods, differ.",
    {"at": COMPARING["at"]},
    _DATA,
    click.option("--by", nargs=3, metavar="COLUMN A B", help="Compare two values of a column."),
)
_add_table("features", "Give a row per customer and a column per pattern, for modelling.", FEATURES, _DATA, _PATTERNS)
_add_table(
    "experiments", "Run the paper's experiments: every algorithm, by threshold, size and length.", EXPERIMENTS, _DATA
)
_add_table("trend", "Follow any pattern, period by period.", TREND, _DATA, _PATTERN)
_add(
    "projects.update",
    "Add new lines to a project, under its own reading choices, joins and curves, and say what changed.",
    UPDATING | OVERWRITE | READING | THREADS | CLUSTER | TIME_LIMIT_OPTION | _FORMAT,
    _PROJECT,
    click.argument("data", nargs=-1),
    click.option("-o", "--output", metavar="FILE", help="Write another .pgfum project, and leave this one."),
)
_add(
    "projects.apply",
    "Mine another file as a project was mined, and show what is new, gone, up or down.",
    _MINING | _FORMAT,
    _PROJECT,
    _DATA,
    _OUTPUT,
)
