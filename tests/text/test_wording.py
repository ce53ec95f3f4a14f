"""The user's words reach every sentence, table and chart, and their own text is never rewritten."""

import ast
import html
import re
import zipfile
from dataclasses import replace
from pathlib import Path
from string import Formatter

import pytest
from cases import list_faults, other_log

import pgfum_engine as pg
from pgfum_engine.core.settings import Vocabulary
from pgfum_engine.core.story import Contrast, Story
from pgfum_engine.core.words import notes
from pgfum_engine.core.words.wording import Wording


@pytest.fixture(scope="module", params=["health", "web"])
def result(request):
    result = pg.mine(
        pg.read(other_log(request.param)),
        max_length=2,
        max_gap=30,
        display_names={"cat food": "Check-up", "n0": "Entry"},
    )
    stars = [(pattern, "") for pattern in pg.highlights(result)["pattern"]] + [
        ("n0.High then n0.Low", ""),
        ("n0.Low", ""),
    ]
    story = Story(
        stars=tuple(stars), contrasts=(Contrast("side", ("0",), ("1",)),), trends=(("cat food.High", "month"),)
    )
    return replace(result, story=story)


def read_all_text(path):
    """Return the text of a web page, or of every slide, note, chart and sheet."""
    if path.suffix == ".html":
        markup = re.sub(r"(?s)<style>.*?</style>", "", path.read_text(encoding="utf-8"))
        markup += " ".join(re.findall('title="([^"]*)"', markup))
    else:
        with zipfile.ZipFile(path) as file:
            parts = (name for name in file.namelist() if re.search(r"/(slide|notesSlide|chart|sheet)\d+\.xml$", name))
            markup = re.sub("<a:tableStyleId>[^<]*", "", " ".join(file.read(name).decode() for name in parts))
    return html.unescape(re.sub("<[^>]*>", " | ", markup))


@pytest.mark.parametrize("suffix", [".html", ".pptx", ".xlsx"])
def test_a_report_of_another_field_has_no_shops_word_and_no_raw_name(result, tmp_path, suffix):
    pg.write_report(result, tmp_path / f"report{suffix}")
    text = read_all_text(tmp_path / f"report{suffix}")
    assert list_faults(text) == []
    assert ("Check-up" in text, re.findall(r".{20}\b(?:cat food|n0)\b", text)) == (True, [])


def test_the_check_finds_a_shops_words(worked_result, tmp_path):
    pg.write_report(worked_result, tmp_path / "report.pptx")
    assert len(list_faults(read_all_text(tmp_path / "report.pptx"))) > 20
    assert len(list_faults("a encounter, 1 visitors and {items}")) == 5


def test_charts_have_the_words_and_the_names(result):
    charts, pattern = pg.charts, "cat food.High then n0.Low"
    figures = [
        *(chart(result) for chart in (charts.patterns, charts.journeys)),
        *(chart(result, pattern) for chart in (charts.breakdown, charts.receipts, charts.tree)),
        charts.comparison(pg.compare(result, by="side", sides=["0", "1"])),
        *charts.evidence(result, pattern)[0].values(),
    ]

    def collect(value):
        if isinstance(value, dict):
            return " ".join(
                collect(each) for key, each in value.items() if key not in ("customdata", "hovertemplate", "template")
            )
        return (
            " ".join(map(collect, value))
            if isinstance(value, list | tuple)
            else value
            if isinstance(value, str)
            else ""
        )

    for text in (collect(figure.to_plotly_json()) for figure in figures):
        assert (list_faults(text), re.findall(r"\b(?:cat food|n0)\b", text)) == ([], [])
        assert re.search("Check-up|Entry|CRP|docs", text)


@pytest.mark.parametrize(
    "command",
    [
        ["inspect", "--by-month"],
        ["score"],
        ["explain", "cat food then n0.Low"],
        ["highlights"],
        ["targets", "--uplift", "10%"],
        ["compare", "--by", "side", "0", "1"],
        ["trend", "n0"],
    ],
    ids=lambda each: each[0],
)
def test_a_command_has_no_shops_word(result, pgfum, command):
    pg.save(result, "log.pgfum")
    output = pgfum(command[0], "log.pgfum", *command[1:])
    assert len(output.out) > 200
    assert list_faults(output.out + re.sub("Columns: .*", "", output.err)) == []


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("salesman", "A salesman; 791 salesmen"), ("café", "A café; 791 cafés"), ("person", "A person; 791 people"),
        ("hour", "An hour; 791 hours"), ("user", "A user; 791 users"), ("diagnosis", "A diagnosis; 791 diagnoses"),
        ("患者", "A 患者; 791 患者"), ("{item}", "A {item}; 791 {item}"),
    ],
)  # fmt: skip
def test_plurals_and_articles(word, expected):
    assert Wording(Vocabulary(customer_word=word)).say("{A_customer}; {count:#customer}", count=791) == expected


def test_names_that_look_like_our_words_stay():
    wording = Wording(Vocabulary(preset="health"), on_screen=True)
    assert wording.say("{name} has no {customer}. Use {--sequence}.", name="customer {basket} --time") == (
        "customer {basket} --time has no patient. Use “Patient”."
    )


def test_every_note_that_the_engine_makes_has_a_sentence_with_its_values():
    made = 0
    for path in Path(pg.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Note":
                for kind in (
                    each.value
                    for each in ast.walk(call.args[0])
                    if isinstance(each, ast.Constant) and isinstance(each.value, str)
                ):
                    template, made = notes._NOTES[kind], made + 1
                    for text in [template] if isinstance(template, str) else template.values():
                        slots = {re.split(r"[.\[]", slot)[0] for _, slot, _, _ in Formatter().parse(text) if slot}
                        Wording().say("".join(f"{{{slot}}}" for slot in slots - {each.arg for each in call.keywords}))
    assert made > 100
