"""python -m benchmarks DATA NAME..., from the project's folder. Prints a Markdown table per benchmark."""

from importlib import import_module
from pathlib import Path

import click

from benchmarks.measuring import Options, processor

# Imported on use: some need Dask or a browser.
BENCHMARKS = {
    **{name: ("mining", name) for name in ("answers", "peer", "paper", "journey", "wall")},
    **{name: ("growth", name) for name in ("memory", "update")},
    **{name: ("findings", name) for name in ("highlights", "halves", "steadiness")},
    **{name: ("outcomes", name) for name in ("outcomes", "outcome_times")},
    **{name: ("commands", name) for name in ("start", "growth", "large", "reading", "files")},
    **{name: ("limits", name) for name in ("hopeless", "cancel")},
    **{name: ("waiting", name) for name in ("install", "arrive", "pages", "visitors")},
    **{name: ("cluster", name) for name in ("parts", "cluster")},
}
_FOLDER = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"
    return f"{value:,}" if isinstance(value, int) else str(value)


@click.command()
@click.argument("data", type=_FOLDER)
@click.argument("names", nargs=-1, required=True, type=click.Choice(list(BENCHMARKS)))
@click.option("--repeats", default=3, show_default=True, type=click.IntRange(1), help="Figures are medians of these.")
@click.option("--peer", metavar="COMMAND", help="Runs HUSP-SP on {file} at {ratio}, and prints 'time: 1.5 s'.")
@click.option("--baseline", type=_FOLDER, help="A checkout of the commit to compare with.")
def main(data: Path, names: tuple[str, ...], repeats: int, peer: str | None, baseline: Path | None) -> None:
    """Run benchmarks on DATA, the folder that docs/performance.md describes."""
    click.echo(f"Processor: {processor()}")
    for name in names:
        module, function = BENCHMARKS[name]
        benchmark = getattr(import_module(f"benchmarks.{module}"), function)
        click.echo(f"\n{name}: {benchmark.__doc__}\n")
        columns: list[str] = []
        for row in benchmark(Options(data, repeats, peer, baseline)):
            if not columns:
                columns = list(row)
                click.echo(f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
            click.echo(f"| {' | '.join(_cell(row.get(column, '')) for column in columns)} |")


if __name__ == "__main__":
    main()
