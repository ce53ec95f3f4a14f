"""Each flag changes the answer. A row has a command, and the flag that is added to it."""

import io
import json
import os
import re
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import SHOP
from PIL import Image
from planted import planted_year, sampler_year
from pptx import Presentation

import pgfum_engine as pg
from pgfum_engine.cli import launcher, main
from pgfum_engine.cli.commands import commands
from pgfum_engine.mining import threads
from pgfum_engine.reading import samples

ROLES = "--sequence customer --time date --item product --utility amount"
READ = f"mine shop.csv {ROLES} --top-k 20 --max-length 2 --curves curves.json"
UNITS = "mine shop.csv --sequence customer --time date --item product --top-k 20 --max-length 2"
MINE = f"mine shop.csv {ROLES} --min-ratio 2% --max-length 3"
TOLD = f"explain shop.csv 'tea then cake' {ROLES}"
FIT = f"fit shop.csv {ROLES} -o out.json"
TARGETS = "targets year.csv 'printer then ink' --format json"
REPORT = "report year.csv 'printer then ink' --max-length 2"
COURSE = "outcomes course.csv --measurements --sequence student --time date --item activity --utility score"
DROPPED = f"{COURSE} --max-length 1 --outcome 'dropped out' --format json"
FAILED = f"{COURSE} --max-length 1 --outcome-where result=failed --format json"
EXPERIMENTS = f"experiments shop.csv {ROLES} --threshold 90% --format json"

EFFECTS = [
    (READ, "--sequence store"),
    (READ, "--time shipped"),
    (READ, "--item kind"),
    (READ, "--clock hour"),
    (READ, "--basket ticket"),
    (READ, "--period month"),
    (READ, "--weight chance"),
    (f"{READ} --accept units", "--measurements"),
    (READ, "--returns drop"),
    (READ, "--negate"),
    (READ, "--keep-zero"),
    (READ, "--order-amount"),
    (READ, "--sequence-amount"),
    (READ, "--running-total"),
    (READ, "--exclude tea"),
    (READ, "--exclude-sequence c1"),
    (READ, "--where store=North"),
    (READ, "--where-not store=North"),
    (READ, "--merge tea=cake"),
    (READ, "--since 2024-02-01"),
    (READ, "--until 2024-02-01"),
    (READ, "--split-pause 3"),
    (READ, "--split-period month"),
    (READ.replace("--sequence customer", ""), "--one-sequence"),
    (READ.replace("--time date", ""), "--row-order"),
    (READ.replace("--item product", ""), "--whole-basket"),
    (f"{READ} --where club=gold", "--join people.csv"),
    (UNITS, "--utility units"),
    (UNITS, "--count"),
    (UNITS, "--end shipped"),
    (f"{UNITS} --price amount --quantity chance", "--quantity units"),
    (f"{UNITS} --quantity units --price amount", "--price chance"),
    (f"{UNITS} --quantity units", "--profits profits.csv"),
    ("mine sheets.xlsx", "--sheet Second"),
    ("mine unclear_dates.csv", "--date-order mdy"),
    ("mine unclear_numbers.csv", "--decimal ,"),
    ("mine currencies.csv", "--accept currency"),
    ("mine western.csv --encoding cp1252", "--encoding cp1251"),
    ("mine lists.csv --layout sequences", "--layout baskets"),
    ("mine partly --overlap stack", "--overlap merge"),
    ("mine versions", "--newer a.csv"),
    (MINE, "--curves curves.json"),
    (MINE, "--min-ratio 10%"),
    (MINE, "--min-length 2"),
    (MINE, "--max-length 2"),
    (MINE, "--min-steps 2"),
    (MINE, "--max-steps 1"),
    (MINE, "--min-support 8"),
    (MINE, "--max-gap 1"),
    (MINE, "--max-days 5"),
    (MINE, "--no-repeats"),
    (MINE, "--starts-with tea"),
    (MINE, "--ends-with tea"),
    (MINE, "--contains tea"),
    (MINE, "--max-patterns 3"),
    (MINE, "--time-limit 0"),
    (MINE, "--rank-by excess"),
    (MINE, "--format json"),
    (MINE, "--output out.csv"),
    (f"{MINE} -o starred.pgfum", "--overwrite"),
    (f"mine shop.csv {ROLES}", "--top-k 3"),
    (f"mine shop.csv {ROLES} --max-length 2", "--min-utility 300"),
    (f"{MINE} --format json", "--algorithm pgfum"),
    (f"{MINE} --format json --algorithm pgfum", "--without eud"),
    ("mine year.csv --rank-by excess --max-length 2", "--within side"),
    ("highlights year.csv --max-length 2", "--hide ink"),
    (TOLD, "--preset web"),
    (TOLD, "--unit EUR"),
    (TOLD, "--customer-word guest"),
    (TOLD, "--basket-word visit"),
    (TOLD, "--verb ordered"),
    (TOLD, "--display-names names.csv"),
    (TOLD, "--instances 1"),
    (f"report shop.csv {ROLES} -o out.html", "--item-word dish"),
    (FIT, "--regions 2"),
    (FIT, "--per-item"),
    (FIT, "--method equal-width"),
    ("fit sampler.csv -o out.json", "--pattern 'sampler.Low then kit'"),
    (f"inspect shop.csv {ROLES}", "--by-month"),
    (f"inspect shop.csv {ROLES}", "--left-out out.csv"),
    (f"compare shop.csv {ROLES} --by store North South", "--by store South North"),
    (f"compare shop.csv {ROLES} --at 2024-02-01", "--at 2024-03-01"),
    (f"rules shop.csv {ROLES}", "--first 2"),
    (f"rules shop.csv {ROLES}", "--min-confidence 50%"),
    (f"trend shop.csv tea {ROLES}", "--every week"),
    (EXPERIMENTS, "--threshold 80%"),
    (EXPERIMENTS, "--seconds-each 0"),
    (TARGETS, "--horizon 60"),
    (TARGETS, "--uplift 10%"),
    (f"{TARGETS} --uplift 10%", "--margin 30%"),
    (TARGETS, "--never"),
    (TARGETS, "--control 20%"),
    (TARGETS, "--columns side"),
    (f"{REPORT} -o out.pptx", "--customer-ids"),
    (f"{REPORT} -o out.pptx", "--template template.pptx"),
    (f"{REPORT} -o out.html", "--title Printers"),
    (f"{REPORT} -o out.html", "--logo logo.png"),
    (f"{REPORT} -o out.html", "--colour '#7A1F5C'"),
    (f"{COURSE} --max-length 1", "--outcome 'dropped out'"),
    (f"{COURSE} --max-length 1", "--outcome-where result=failed"),
    ("outcomes year.csv --max-length 1", "--lapse 30"),
    (DROPPED, "--first-days 10"),
    (DROPPED, "--attribute group"),
    (DROPPED, "--closed-by 'forum post'"),
    (FAILED, "--outcome-time decided"),
    (FAILED, "--open-where result=waiting"),
    ("update kept.pgfum later.csv -o out.pgfum", "--window 30"),
    ("update updated.pgfum -o out.pgfum", "--take-back 1"),
]
APP_EFFECTS = [
    "--host 0.0.0.0",
    "--port 8999",
    "--work-folder elsewhere",
    "--no-keep",
    "--memory-budget 5",
    "--visitor-seconds 5",
    "--visitor-memory 5",
    "--visitor-disk 5",
    "--allowed-host pgfum.localhost",
]
# These need a cluster, or a provider to log in with.
TESTED_ELSEWHERE = {
    "--parts": "distributed/test_parts.py",
    "--sample": "distributed/test_parts.py",
    "--scheduler": "distributed/test_parts.py",
    "--login": "browser/test_login.py",
}
# These would differ whether or not the flag had an effect.
ECHOES = ("limits", "settings", "seconds", "candidates", "notes")
TIMES = re.compile(rb"\d+ \w{3} \d{4}, \d\d:\d\d|[\d.]+ s\b")


def make_shop():
    random = np.random.default_rng(0)
    count = 300
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.sort(random.integers(0, 90, count)), "D")
    shop = pd.DataFrame(
        {
            "customer": [f"c{each}" for each in random.integers(0, 20, count)],
            "date": days,
            "product": random.choice(["tea", "cake", "jam", "gum"], count),
            "amount": random.integers(1, 30, count),
            "kind": random.choice(["food", "drink"], count),
            "store": random.choice(["North", "South"], count),
            "shipped": days + pd.to_timedelta(random.integers(1, 30, count), "D"),
            "hour": [f"{each}:00" for each in random.integers(8, 20, count)],
            "ticket": random.integers(0, 50, count),
            "chance": random.integers(1, 10, count) / 10,
            "units": random.integers(1, 5, count),
        }
    )
    shop.loc[100:200:10, "amount"] = 0
    shop.loc[205::10, "amount"] = -5
    return shop


def make_course():
    course = pd.read_csv(samples.sample_path("generated_course.csv.gz"))
    numbers = course["student"].str[1:].astype(int)
    course = course[numbers <= 400].assign(result=(numbers % 3).map({0: "failed", 1: "passed", 2: "waiting"}))
    last_days = pd.to_datetime(course["date"]).groupby(course["student"]).transform("max")
    has_left = (course["activity"] == "dropped out").groupby(course["student"]).transform("any")
    group = np.where(has_left & (course["result"] != "waiting") | (course["result"] == "failed"), "evening", "day")
    return course.assign(decided=last_days + pd.Timedelta(days=30), group=group)


def write_files():
    shop = make_shop()
    plain = shop[["customer", "date", "product", "amount"]].query("amount > 0")
    shop.to_csv("shop.csv", index=False)
    sampler_year(0).to_csv("sampler.csv", index=False)
    make_course().to_csv("course.csv", index=False)
    year = planted_year(0, 800)
    year.assign(side=year["customer"].astype(str).str[-1].astype(int) % 2).to_csv("year.csv", index=False)
    plain.assign(currency=["usd", "eur"] * (len(plain) // 2) + ["usd"] * (len(plain) % 2)).to_csv("currencies.csv")
    with pd.ExcelWriter("sheets.xlsx") as book:
        plain[:100].to_excel(book, sheet_name="First", index=False)
        plain[100:].to_excel(book, sheet_name="Second", index=False)
    for name, changed in (("partly", plain.index % 3 > 0), ("versions", plain.index == 50)):
        Path(name).mkdir()
        plain.to_csv(f"{name}/a.csv", index=False)
        plain.assign(amount=plain["amount"] + 40 * changed).to_csv(f"{name}/b.csv", index=False)

    header = "customer,date,product,amount\n"
    texts = {
        "curves.json": '{"regions": {"Low": [[1, 1], [20, 0]], "High": [[1, 0], [20, 1]]}}',
        "people.csv": "customer,club\nc1,gold\nc2,plain\n",
        "profits.csv": "item,profit\ntea,1\ncake,2\njam,3\ngum,4\n",
        "names.csv": "item,name\ntea,Green leaf\n",
        "unclear_dates.csv": header + "a,01/02/2024,tea,1\na,02/01/2024,cake,2\n",
        "unclear_numbers.csv": header + 'a,2024-01-01,tea,"1,234"\n',
        "western.csv": header + "a,2024-01-01,thé,1\n",
        "lists.csv": "tea,cake,jam\ncake,jam\njam,tea,gum\n",
    }
    for name, text in texts.items():
        Path(name).write_text(text, encoding="cp1252")
    Image.new("RGB", (8, 8), "red").save("logo.png")
    Presentation().save("template.pptx")

    plain[:200].to_csv("earlier.csv", index=False)
    plain[200:].to_csv("later.csv", index=False)
    assert main(["mine", "earlier.csv", "-o", "kept.pgfum"]) == 0
    assert main(["update", "kept.pgfum", "later.csv", "-o", "updated.pgfum"]) == 0
    Path("starred.pgfum").write_bytes(Path("updated.pgfum").read_bytes())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("flags")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(path)
        write_files()
    return path


def without_echoes(value):
    if isinstance(value, dict):
        return {name: without_echoes(each) for name, each in value.items() if name not in ECHOES}
    return list(map(without_echoes, value)) if isinstance(value, list) else value


def take_output(path):
    """Return what a command wrote, without its times, and delete the file."""
    content = path.read_bytes()
    if path.suffix == ".pgfum":
        content = str(pg.load(path).database.total_utility).encode()
    elif path.suffix == ".pptx":
        with zipfile.ZipFile(io.BytesIO(content)) as deck:
            content = b"".join(
                deck.read(name) for name in sorted(deck.namelist()) if re.search(r"lides/\w+\.xml", name)
            )
    path.unlink()
    return TIMES.sub(b"", content)


@pytest.fixture(scope="module")
def known_answers():
    return {}


@pytest.fixture
def answer(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)

    def answer(command):
        capsys.readouterr()
        code = main(shlex.split(command))
        printed, told = capsys.readouterr()
        if printed.startswith("{"):
            printed = without_echoes(json.loads(printed))
        return (code, printed, [take_output(path) for path in Path().glob("out.*")]), told

    return answer


@pytest.mark.xdist_group("flags")
@pytest.mark.parametrize(("command", "flag"), EFFECTS, ids=[flag for _, flag in EFFECTS])
def test_a_flag_changes_the_answer(answer, known_answers, command, flag):
    if command not in known_answers:
        known_answers[command] = answer(command)[0]
        may_hold_a_time = "json" in command or "-o" in command.split()
        if may_hold_a_time:
            assert answer(command)[0] == known_answers[command], "An answer that differs by itself would show nothing."
    changed, told = answer(f"{command} {flag}")
    assert changed[0] in (0, 3), told
    assert changed != known_answers[command]


@pytest.mark.parametrize("flag", APP_EFFECTS)
def test_a_flag_changes_how_the_app_starts(pgfum, monkeypatch, flag):
    starts = []
    monkeypatch.setenv("PGFUM_APP", "{}")
    monkeypatch.setattr(launcher, "_free_port", lambda host, port: port or 8501)
    monkeypatch.setattr(os, "execv", lambda _, command: starts.append((command, os.environ["PGFUM_APP"])) or 0)
    main(["app"])
    main(["app", *flag.split()])
    assert starts[0] != starts[1]


def test_threads_sets_how_many_search(pgfum, monkeypatch):
    counts = []
    pool = threads.ThreadPoolExecutor
    monkeypatch.setattr(
        threads, "ThreadPoolExecutor", lambda count, **more: counts.append(count) or pool(count, **more)
    )
    Path("shop.csv").write_text(SHOP)
    pgfum("mine", "shop.csv", "--threads", "1")
    assert set(counts) == {1}


def test_no_flag_lacks_a_test():
    every = [commands.get_command(None, name) for name in commands.list_commands(None)]
    flags = {name for command in every for option in command.params for name in option.opts if name.startswith("--")}
    tried = {flag.split()[0] for flag in [*(flag for _, flag in EFFECTS), *APP_EFFECTS, "--threads"]}
    assert flags - tried == TESTED_ELSEWHERE.keys()
    for flag, file in TESTED_ELSEWHERE.items():
        assert f'"{flag}"' in (Path(__file__).parents[1] / file).read_text(encoding="utf-8")
