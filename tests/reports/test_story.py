"""The deck tells the library's figures, in the audience's words, and nothing leaves its slide."""

import io
import re
import zipfile
from dataclasses import replace

import pandas as pd
import pptx
import pytest
from PIL import Image
from planted import journey_year, planted_year
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls

import pgfum_engine as pg
from pgfum_engine.core.story import Contrast, Story
from pgfum_engine.reports.canvas import SMALLEST
from pgfum_engine.text.numbers import spoken


@pytest.fixture(scope="module")
def year():
    log = planted_year(0)
    database = pg.read(log.assign(side=log["customer"] % 2))
    return pg.mine(database, pg.fit_curves(database, per_item=True), max_length=2, unit="€")


def starred(result, *patterns, note="", **story):
    return replace(result, story=Story(stars=tuple((pattern, note) for pattern in patterns), **story))


def slides_of(result, folder, **options):
    pg.write_report(result, folder / "deck.pptx", **options)
    return list(pptx.Presentation(folder / "deck.pptx").slides)


def text_on(*slides):
    return "\n".join(shape.text_frame.text for slide in slides for shape in slide.shapes if shape.has_text_frame)


def bars_on(slide):
    (chart,) = (shape.chart for shape in slide.shapes if shape.has_chart)
    return [value for series in chart.plots[0].series for value in series.values]


def test_the_conclusion_comes_first_and_fuzzy_utility_last(year, tmp_path):
    slides, record = slides_of(year, tmp_path), pg.highlights(year).attrs["track_record"]
    opening = text_on(slides[0])
    assert "1,500 customers" in opening
    assert f"€{float(f'{year.total_utility:.3g}'):,.0f}" in opening
    assert f"{record['came']:,.0f} did" in opening
    findings = [slide for slide in slides if any(shape.has_chart for shape in slide.shapes)]
    assert 3 <= len(findings) <= 5
    assert all(slide.shapes.title.text in opening for slide in findings)
    assert "uzzy" not in text_on(slides[0], *findings)
    assert all("fuzzy utility" in slide.notes_slide.notes_text_frame.text for slide in findings)


def test_the_figures_of_take_up_are_the_librarys(year, tmp_path):
    pattern = "printer.High then ink.High"
    slide = slides_of(starred(year, pattern), tmp_path, uplift="10%", margin="50%")[1]
    take_up = pg.explain(year, pattern).evidence[0]["take_up"]
    assert bars_on(slide) == pytest.approx([take_up[name] / take_up["customers"] for name in ("took_up", "expected")])
    targets, text = pg.targets(starred(year, pattern), uplift="10%", margin="50%"), text_on(slide)
    assert f"{take_up['low']:.1f} to {take_up['high']:.1f} times" in text
    assert f"the {len(targets)} customers" in text
    assert f"about {targets.attrs['expected']:.0f} of them will" in text
    assert " to ".join(spoken(end, "€") for end in targets.attrs["worth"]) in text


def test_a_slide_of_three_steps_charts_and_words_one_share(tmp_path):
    result = pg.mine(pg.read(journey_year()), top_k=1, max_length=2)
    pattern = "cot.High then pram.High then bike.High"
    slide = slides_of(starred(result, pattern), tmp_path)[1]
    own, similar = bars_on(slide)
    start, whole = (pg.explain(result, each).clear_support for each in (pattern.rpartition(" then ")[0], pattern))
    low, high = map(float, re.search(r"likely ([\d.]+) to ([\d.]+) times", text_on(slide)).groups())
    assert own == pytest.approx(whole / start)
    assert (low * high) ** 0.5 == pytest.approx(own / similar, rel=0.02)


def test_the_labels_are_explained_by_the_items_own_curves(year, tmp_path):
    own = {"Low": [(0, 1), (40, 0)], "High": [(0, 0), (40, 1)]}
    curves = pg.Curves({"Low": [(0, 1), (6, 0)], "High": [(0, 0), (6, 1)]}, items={"tent": own, "stove": own})
    result = pg.mine(year.database, curves, max_length=2, unit="€")
    text = text_on(slides_of(starred(result, "tent.Low then stove.Low"), tmp_path)[2])
    assert ("€20" in text, "€3" in text) == (True, False)


@pytest.mark.parametrize("repeats", [17, 300])
def test_a_long_note_is_whole_and_legible(year, tmp_path, repeats):
    note = " ".join(f"Sentence number {number} is here." for number in range(repeats))
    slides = slides_of(starred(year, "n0.High and n1.Low and n2.Low and n3.High then n4.High", note=note), tmp_path)
    assert note in " ".join(text_on(*slides).replace(slides[1].shapes.title.text + "\n", "").split())
    shapes = [shape for slide in slides for shape in slide.shapes]
    runs = (
        run for shape in shapes if shape.has_text_frame for each in shape.text_frame.paragraphs for run in each.runs
    )
    assert min(run.font.size.pt for run in runs) >= SMALLEST
    assert max(shape.top + shape.height for shape in shapes) <= pptx.util.Inches(7.5)


def test_a_story_is_kept_and_told(year, tmp_path):
    picture = io.BytesIO()
    Image.new("RGB", (30, 10), "navy").save(picture, "PNG")
    pattern, contrast = "tent.High then stove.High", Contrast("side", ("0",), ("1",))
    story = {"headlines": ((pattern, "Sell stoves"),), "contrasts": (contrast,), "logo": picture.getvalue()}
    pg.save(starred(year, pattern, colour="#7A1F5C", **story), tmp_path / "year.pgfum")
    slides = slides_of(pg.load(tmp_path / "year.pgfum"), tmp_path)
    assert [slide.shapes.title.text for slide in slides[1:3]] == [
        "Sell stoves",
        "By side, “0” and “1” do not clearly differ",
    ]
    assert [shape.image.size for shape in slides[1].shapes if hasattr(shape, "image")] == [(30, 10)]
    assert "€" in text_on(slides[0])


def test_a_template_gives_its_size_and_none_of_its_slides(worked_result, tmp_path):
    template = pptx.Presentation()
    template.slides.add_slide(template.slide_layouts[0]).shapes.title.text = "Last year's secrets"
    template.save(tmp_path / "house.pptx")
    assert "secrets" not in text_on(*slides_of(worked_result, tmp_path, template=tmp_path / "house.pptx"))
    assert pptx.Presentation(tmp_path / "deck.pptx").slide_width == template.slide_width


@pytest.mark.parametrize(("name", "remedy"), [("logo", "PNG"), ("template", r"\.potx")])
def test_a_wrong_file_is_refused(worked_result, tmp_path, name, remedy):
    (tmp_path / "junk").write_bytes(b"\x89PNG junk")
    with pytest.raises(pg.DataError, match=remedy):
        pg.write_report(worked_result, tmp_path / "deck.pptx", **{name: tmp_path / "junk"})


def test_a_web_log_is_not_told_as_a_shop(tmp_path):
    names = {"printer": "basket", "ink": "customer service"}
    log = planted_year(0).replace({"item": names})
    log = log.rename(columns={"customer": "visitor_id", "item": "page", "amount": "seconds"})
    result = pg.mine(pg.read(log), max_length=2, display_names={"tent": "Pricing"})
    text = text_on(*slides_of(starred(result, "tent.High then stove.High", "cat food.Low then litter.Low"), tmp_path))
    assert "reached Pricing (High: from" in text
    assert [word for word in ("customer", "bought", "baskets", "purchase", "money", "tent") if word in text] == []
    assert "reached basket, then customer service" in pg.explain(result, "basket then customer service").sentence


def test_each_word_can_be_set(worked):
    result = pg.mine(worked, preset="health", customer_word="person", verb="got", unit="points")
    assert "people (75.0%) got c, then d" in pg.explain(result, "c then d").sentence
    with pytest.raises(pg.SettingsError, match="shop"):
        pg.mine(worked, preset="zoo")


@pytest.mark.parametrize(
    ("amount", "unit", "words"),
    [
        (4_588_383.22, "$", "$4.59 million"),
        (27_249, "", "27,200"),
        (9.891, "€", "€9.89"),
        (45, "minutes", "45 minutes"),
    ],
)
def test_amounts_are_rounded_as_people_speak(amount, unit, words):
    assert spoken(amount, unit) == words


def changed_template(folder, change):
    template = pptx.Presentation()
    template.slides.add_slide(template.slide_layouts[0]).shapes.title.text = "Last year's secrets"
    change(template)
    template.save(folder / "house.pptx")
    return folder / "house.pptx"


def add_custom_show(template):
    link = template.slides._sldIdLst[0].rId
    show = f'<p:custShow name="Old" id="0"><p:sldLst><p:sld r:id="{link}"/></p:sldLst></p:custShow>'
    template.element.append(parse_xml(f"<p:custShowLst {nsdecls('p', 'r')}>{show}</p:custShowLst>"))


def empty_the_notes_master(template):
    for shape in list(template.notes_master.placeholders):
        shape.element.getparent().remove(shape.element)


def link_properties_as_libreoffice_does(template):
    (link,) = (each for each in template.part.package._rels.values() if each.reltype.endswith("core-properties"))
    link._reltype = vars(link)["reltype"] = link.reltype.replace("/package/", "/officedocument/")


@pytest.mark.parametrize("change", [add_custom_show, empty_the_notes_master, link_properties_as_libreoffice_does])
def test_a_template_leaves_nothing_behind(worked_result, tmp_path, change):
    slides = slides_of(worked_result, tmp_path, template=changed_template(tmp_path, change))
    with zipfile.ZipFile(tmp_path / "deck.pptx") as deck:
        assert len(set(deck.namelist())) == len(deck.namelist())
        assert not any(b"secrets" in deck.read(name) for name in deck.namelist())
    assert slides[0].notes_slide.notes_text_frame.text


def test_text_is_legible_and_within_the_body_of_a_narrow_template(year, tmp_path):
    slides = slides_of(year, tmp_path, template=changed_template(tmp_path, bool))
    body = pptx.Presentation().slide_master.placeholders[1]
    boxes = [shape for slide in slides for shape in slide.shapes if shape.has_text_frame and not shape.is_placeholder]
    assert min(run.font.size.pt for box in boxes for each in box.text_frame.paragraphs for run in each.runs) >= SMALLEST
    assert min(box.top for box in boxes) >= body.top - 1
    assert max(box.top + box.height for box in boxes) <= 1.03 * (body.top + body.height)


def test_a_phones_picture_is_a_logo(worked_result, tmp_path):
    picture = Image.new("RGB", (30, 10), "navy")
    picture.save(tmp_path / "logo.jpg", "MPO", save_all=True, append_images=[picture])
    assert any(
        hasattr(shape, "image") for shape in slides_of(worked_result, tmp_path, logo=tmp_path / "logo.jpg")[0].shapes
    )


def test_an_action_needs_time_to_act_and_assumes_no_uplift(year, tmp_path):
    slides = slides_of(starred(year, "printer.High then ink.High", "n0.High then n1.High"), tmp_path)
    assert ["What to do" in text_on(each) for each in slides[1:3]] == [True, False]
    assert "more buyers" not in text_on(*slides)


def test_a_customer_is_held_back_from_every_offer_or_from_none(year):
    lists = [pg.targets(year, each, control="30%") for each in ("cat food then litter", "n0 then litter", "n1 then n2")]
    groups = pd.concat(lists).groupby("id")["group"]
    assert (groups.nunique().max(), groups.size().max() > 1) == (1, True)
    assert [each.attrs["targets"] for each in lists] == [(each["group"] == "offer").sum() for each in lists]
