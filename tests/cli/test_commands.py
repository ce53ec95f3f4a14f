"""The command, and the promises of the public surface."""

import inspect
import io
import json
import os
import re
import signal
import socket
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
from cases import HOSTILE_NAMES, SHOP, start

import pgfum_engine as pg
from pgfum_engine.analysis.highlights import find_highlights
from pgfum_engine.cli.commands import commands
from pgfum_engine.curves.choosing import prefers_own_curves
from pgfum_engine.curves.ranks import rank_amounts
from pgfum_engine.mining.chance.permutations import permute
from pgfum_engine.mining.fmatrix import _apply_curves, expand_fmatrix
from pgfum_engine.mining.run import compile_all
from pgfum_engine.reading import samples
from pgfum_engine.reading.read import read_source

DATA = str(samples.sample_path("worked_example.csv"))
PROFITS = ["--profits", str(samples.sample_path("worked_example_profits.csv"))]
WORKED = [DATA, *PROFITS, "--curves", str(samples.sample_path("worked_example_curves.json"))]
BEST = "a.Middle and c.Middle then d.High"


def test_help_loads_no_library():
    script = "import sys; from pgfum_engine.cli import main; main(['mine', '--help']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "--top-k" in printed
    assert {"numpy", "pandas", "pyarrow", "numba"}.isdisjoint(printed.split())


def test_the_json_of_each_command(pgfum):
    def answer(command, *arguments):
        return pgfum(command, *WORKED, *arguments, "--min-ratio", "40%", "--format", "json")

    mined = answer("mine")
    assert {"complete": True, "stopped_by": None, "total_utility": 171, "threshold": 68.4}.items() <= mined.items()
    assert {"candidates", "seconds", "settings"} <= set(mined)
    assert {"pattern": BEST, "fuzzy_utility": 72.4, "support": 3, "length": 3}.items() <= mined["patterns"][0].items()
    explained = answer("explain", "b.Low then e.Middle")
    sequence = explained["sequences"][0]
    assert (explained["fuzzy_utility"], explained["found"], sequence["id"], sequence["instance_count"]) == (
        7.6,
        False,
        "1",
        2,
    )
    assert {"positions": [1, 3], "fuzzy_utility": 7.6, "best": True}.items() <= sequence["instances"][0].items()
    assert {child["pruned_by"] for child in answer("tree")["children"]} == {None, "PPO", "EUD"}
    child = answer("tree", "a.Middle and c.Middle")["children"][0]
    assert {"pattern": BEST, "extension": "S", "hfusp": True, "hfsuub": 113}.items() <= child.items()
    rule = answer("rules", "--min-confidence", "0.6")["rules"][0]
    assert {"if": "a.Middle and c.Middle", "then": "d.High", "support": 3, "confidence": 1}.items() <= rule.items()
    assert answer("highlights")["patterns"] == []  # No pair reaches 40%.
    best = pgfum("highlights", *WORKED, "--format", "json")["patterns"][0]
    assert {"pattern": "c.Middle then d.High", "group": "valuable"}.items() <= best.items()
    facts = pgfum("inspect", DATA, *PROFITS, "--format", "json")
    assert [facts[name] for name in ("rows_read", "rows_used", "sequences", "baskets", "items")] == [26, 26, 4, 14, 6]


@pytest.mark.parametrize("form", ["table", "csv"])
@pytest.mark.parametrize(
    "command", [["mine"], ["explain", BEST], ["tree"], ["highlights"], ["rules"]], ids=lambda each: each[0]
)
def test_data_goes_to_stdout_and_limits_to_stderr(pgfum, command, form):
    output = pgfum(command[0], *WORKED, *command[1:], "--max-gap", "3", "--format", form)
    assert "d.High" in output.out
    assert "length 3 or less" in output.err
    assert ("the top 100" in output.err) == (command != ["highlights"])
    assert "within 3 baskets" in output.err


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx", ".parquet", ".pgfum"])
def test_a_stopped_run_says_so_in_every_file(pgfum, suffix):
    path = Path(f"out{suffix}")
    assert (
        "INCOMPLETE" in pgfum("mine", *WORKED, "--min-ratio", "0", "--max-patterns", "9", "-o", path.name, code=3).err
    )
    says_so = {
        ".csv": lambda: pd.read_csv(path)["complete"].tolist() == [False] * 9,
        ".json": lambda: json.loads(path.read_text())["stopped_by"] == "max_patterns",
        ".xlsx": lambda: pd.read_excel(path, "Settings")["Statement"].str.contains("INCOMPLETE").any(),
        ".parquet": lambda: pd.read_parquet(path).attrs["complete"] is False,
        ".pgfum": lambda: not pg.load(path).complete,
    }
    assert says_so[suffix]()


def test_no_pattern_is_no_error(pgfum):
    output = pgfum("mine", *WORKED, "--min-ratio", "0.5", "--format", "csv")
    assert output.out.startswith("pattern,fuzzy_utility")
    assert "42.3%" in output.err


def test_a_project_gives_the_defaults_and_a_recipe(pgfum):
    pgfum("fit", DATA, *PROFITS, "--regions", "2", "--per-item", "--method", "c-means", "-o", "curves.json")
    assert list(pg.Curves.load("curves.json").regions) == ["Low", "High"]
    pgfum("mine", *WORKED, "--min-ratio", "0.3", "--max-length", "3", "-o", "work.pgfum")
    assert len(pgfum("mine", "work.pgfum", "--format", "json")["patterns"]) == 5
    assert pgfum("mine", "work.pgfum", "--top-k", "7", "--format", "json")["settings"]["max_length"] == 3
    assert "171.00" in pgfum("inspect", "work.pgfum").out
    pgfum("report", "work.pgfum", "-o", "report.xlsx")
    assert len(pd.read_excel("report.xlsx", "Patterns")) == 5
    Path("next.csv").write_text(Path(DATA).read_text().replace("2,4,d,5", "2,4,d,9"))
    changes = pgfum("apply", "work.pgfum", "next.csv", "--format", "json")["changes"]
    assert {"list": "patterns", "pattern": BEST, "change": "same", "value_now": 88.4}.items() <= next(
        row for row in changes if row["pattern"] == BEST
    ).items()


@pytest.mark.parametrize(
    ("arguments", "code", "text"),
    [
        (["mine", "missing.csv"], 1, "Cannot read missing.csv"),
        (["mine", *WORKED, "--min-ratio", "10"], 2, "write 0.1 or 10%"),
        (["mine", *WORKED, "--top-k", "x"], 2, "--top-k"),
        (["mine", *WORKED, "--top-k", "0"], 2, "--top-k"),
        (["mine", *WORKED, "--top-k", "1", "--min-utility", "0"], 2, "only one"),
        (["mine", *WORKED, "--bogus"], 2, "--bogus"),
        (["mine", *WORKED, "--format", "xml"], 2, "--format"),
        (["mine", *WORKED, "--where", "x"], 2, "COLUMN=VALUE"),
        (["mine", *WORKED, "--contains", "zz"], 2, "no item 'zz'"),
        (["mine", *WORKED, "-o", "out.txt"], 2, ".parquet"),
        (["mine", *WORKED, "-o", DATA], 2, "destroy the data"),
        (["mine", *WORKED, "-o", "no/out.csv"], 1, "folder"),
        (["mine", DATA, *PROFITS, "--curves", DATA], 1, "has no curves"),
        (["explain", *WORKED, "d.Hgih"], 2, "Did you mean 'High'"),
        (["compare", *WORKED], 2, "--by"),
        (["compare", *WORKED, "--by", "item", "a", "zz"], 2, "No row has 'zz'"),
        (["compare", *WORKED, "--at", "2024-01-01"], 2, "needs dates"),
        (["app", "--no-keep", "--work-folder", "x"], 2, "not both"),
        (["app", "--login", DATA], 1, "not TOML"),
        (["app", "missing.pgfum"], 1, "Cannot read"),
    ],
)
def test_an_error_is_one_line(pgfum, arguments, code, text):
    output = pgfum(*arguments, code=code)
    assert (output.out, len(output.err.split("\n  --")[0].splitlines())) == ("", 1)
    assert text in output.err


def test_a_busy_port_is_an_error(pgfum):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert "Cannot listen" in pgfum("app", "--port", str(busy.getsockname()[1]), code=2).err


def test_names_stay_text(pgfum):
    pd.DataFrame({"customer": 1, "item": HOSTILE_NAMES, "amount": 2}).to_csv("log.csv", index=False)
    mine = ["mine", "log.csv", "--max-length", "1"]
    assert "bell\\x07\\x1b[31m" in pgfum(*mine).out
    assert "'=1+1.Middle" in set(pd.read_csv(io.StringIO(pgfum(*mine, "--format", "csv").out))["pattern"])
    pgfum(*mine, "-o", "out.parquet")
    unchanged = {f"{name}.Middle" for name in HOSTILE_NAMES}
    assert {row["pattern"] for row in pgfum(*mine, "--format", "json")["patterns"]} == unchanged
    assert set(pd.read_parquet("out.parquet")["pattern"]) == unchanged


@pytest.mark.skipif(os.name == "nt", reason="It sends a POSIX signal.")
def test_ctrl_c_gives_what_was_found():
    process = start(
        "mine",
        str(samples.sample_path("demo_groceries.csv.gz")),
        "--top-k",
        "5",
        "--min-length",
        "25",
        "--format",
        "json",
    )
    next(line for line in process.stderr if line.startswith("Searching"))
    process.send_signal(signal.SIGINT)
    output, errors = process.communicate()
    assert (process.returncode, json.loads(output)["stopped_by"]) == (130, "cancelled")
    assert "Traceback" not in errors


def test_compare_features_and_experiments_equal_the_librarys(pgfum, worked_result):
    def rows(command, key, *arguments):
        return pd.DataFrame(pgfum(command, *WORKED, "--min-ratio", "0.3", *arguments, "--format", "json")[key])

    compared = pg.compare(worked_result, by="sequence", sides=("1", "2"))
    assert (
        rows("compare", "patterns", "--by", "sequence", "1", "2")["difference"].tolist()
        == compared["difference"].tolist()
    )
    assert rows("features", "customers", BEST).to_dict("list") == pg.features(worked_result, BEST).to_dict("list")
    runs = pg.experiments(worked_result, seconds_each=600)  # So that a busy machine chooses the same thresholds.
    assert rows("experiments", "runs", "--seconds-each", "600")["patterns"].tolist() == runs["patterns"].tolist()


@pytest.mark.parametrize(
    "command",
    [
        ("mine", "--min-ratio", "1%"),
        ("explain", "tea.High then cake.Low"),
        ("highlights",),
        ("targets",),
        ("tree",),
        ("rules",),
        ("report", "-o", "report.xlsx"),
    ],
    ids=" ".join,
)
def test_a_command_takes_each_stage_once(pgfum, command):
    Path("shop.csv").write_text(SHOP)
    compile_all()  # Loading a kernel takes the same stages on a tiny example.
    once = [read_source, prefers_own_curves.__wrapped__, _apply_curves.__wrapped__]
    stages = [
        each.__code__
        for each in (*once, expand_fmatrix, find_highlights.__wrapped__, permute, rank_amounts.__wrapped__)
    ]
    calls = Counter()

    def count(frame, event, _):
        if event == "call" and frame.f_code in stages:  # The track record has its own, shorter data.
            data = frame.f_locals.get("database") or getattr(frame.f_locals.get("inputs"), "database", None)
            calls[frame.f_code] += getattr(data, "subset_of", None) is None

    sys.setprofile(count)
    try:
        pgfum(command[0], "shop.csv", *command[1:])
    finally:
        sys.setprofile(None)
    assert {calls[stage] for stage in stages} <= {0, 1}, {stage: calls[stage] for stage in stages}
    assert [calls[each.__code__] for each in once] == [1, 1, 1]


def test_each_flag_is_a_keyword_and_help_explains_every_parameter():
    for name in pg.__all__:
        functions = (
            [getattr(pg, name)] if name != "charts" else [getattr(pg.charts, each) for each in pg.charts.__all__]
        )
        for function in filter(inspect.isfunction, functions):
            unexplained = [
                each
                for each in inspect.signature(function).parameters
                if not re.search(rf"(?m)^ +{each}: \w|`{each}`", function.__doc__)
            ]
            assert unexplained == [], function
    flags = {option.name for option in commands.get_command(None, "mine").params} - {
        "data",
        "format",
        "output",
        "overwrite",
    }
    keywords = {*inspect.signature(pg.read).parameters, *inspect.signature(pg.mine).parameters}
    assert flags == keywords - {"source", "database", "client", "progress", "cancel"}


def test_an_operation_refuses_what_it_does_not_take(worked, worked_result):
    with pytest.raises(TypeError, match="topk"):
        pg.mine(worked, topk=3)
    with pytest.raises(pg.SettingsError, match="the result that mine returns"):
        pg.rules(worked)
    with pytest.raises(pg.SettingsError, match=r"first \(--first\) must be a whole number"):
        pg.rules(worked_result, first=0)


def test_a_commands_help_has_its_own_flags_and_an_example(pgfum):
    shown = pgfum("report", "--help").out
    assert ("--template" in shown, "--sequence" in shown, shown.count("\n  -") < 15) == (True, False, True)
    assert "Example:" in shown
    assert "pgfum flags reading" in shown
    assert "--sequence" in pgfum("flags", "reading").out


def test_only_the_limits_that_acted_are_printed(pgfum):
    Path("shop.csv").write_text(SHOP)
    shown = pgfum("trend", "shop.csv", "tea then cake", "--min-support", "99999", "--max-days", "20", "--format", "csv")
    assert ("99,999" in shown.err + shown.out, "Limits: at most 20 days between steps." in shown.err) == (False, True)


def test_the_experiments_take_thresholds_and_then_use_all_the_data(pgfum):
    runs = pgfum("experiments", *WORKED, "--threshold", "30%", "--threshold", "0.25", "--format", "json")["runs"]
    by_threshold = [each for each in runs if each["axis"].startswith("threshold")]
    assert {each["x"] for each in by_threshold} == {25, 30}
    assert {each["patterns"] for each in by_threshold if each["x"] == 30} == {48}
