"""The manual's examples run, its links lead somewhere, and it names every flag and public name."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import pgfum_engine as pg
from pgfum_engine.cli import main
from pgfum_engine.cli.commands import commands

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [name for name, text in TEXTS.items() if re.search("```(console|pycon)", text)])
def test_examples(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, file, body in BLOCK.findall(TEXTS[page]):
        if file:
            Path(file).write_text(body, encoding="utf-8")
        elif language == "pycon":
            example, report = doctest.DocTestParser().get_doctest(body, names, page, page, 0), []
            doctest.DocTestRunner(verbose=False).run(example, out=report.append, clear_globs=False)
            assert not report, "".join(report)
            names = example.globs
        elif language == "console":
            for step in body.split("$ pgfum ")[1:]:
                command, _, expected = step.partition("\n")
                assert main(shlex.split(command)) == 0, command
                printed = capsys.readouterr().out
                assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), printed


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_every_flag_and_public_name_is_documented():
    manual = TEXTS["reference.md"] + TEXTS["input.md"]
    every = {name: commands.get_command(None, name) for name in commands.list_commands(None)}
    flags = {name for command in every.values() for option in command.params for name in option.opts}
    wanted = [
        *(name for name in flags if name.startswith("--")),
        *pg.__all__,
        *pg.charts.__all__,
        *(f"pgfum {c}" for c in every),
    ]
    assert [name for name in wanted if not re.search(rf"`{name}(?![\w-])", manual)] == []
