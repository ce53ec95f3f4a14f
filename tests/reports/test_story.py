"""The deck tells the library's figures, in the audience's words, and nothing leaves its slide."""

import io
import itertools
import re
import zipfile
from dataclasses import replace

import pandas as pd
import pptx
import pytest
from PIL import Image, ImageFont
from planted import journey_year, planted_year
from pptx.dml.color import RGBColor
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls

import pgfum_engine as pg
from pgfum_engine.core.story import Contrast, Story
from pgfum_engine.core.words.numbers import spoken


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


def notes_of(slide):
    return slide.notes_slide.notes_text_frame.text


def bars_on(slide):
    (chart,) = (shape.chart for shape in slide.shapes if shape.has_chart)
    return [value for series in chart.plots[0].series for value in series.values]


def test_the_conclusion_comes_first_and_each_slide_says_little(year, tmp_path):
    slides = slides_of(year, tmp_path)
    opening = text_on(slides[0])
    findings = [slide for slide in slides if any(shape.has_chart for shape in slide.shapes)]
    assert 3 <= len(findings) <= 5
    assert all(slide.shapes.title.text in opening for slide in findings[:4])
    assert ("€" in opening, year.database.name in opening) == (True, False)
    assert f"{pg.highlights(year).attrs['track_record']['came']:,.0f}" in notes_of(slides[0])
    assert "uzzy" not in text_on(*slides)
    for slide in findings:
        assert len(text_on(slide).splitlines()) <= 4
        assert len(text_on(slide).split()) <= 50
        assert "fuzzy utility" in notes_of(slide)


def test_the_figures_of_take_up_are_the_librarys(year, tmp_path):
    pattern = "printer.High then ink.High"
    slide = slides_of(starred(year, pattern), tmp_path, uplift="10%", margin="50%")[1]
    take_up = pg.explain(year, pattern).evidence[0]["take_up"]
    assert bars_on(slide) == pytest.approx([take_up[name] / take_up["customers"] for name in ("took_up", "expected")])
    targets = pg.targets(starred(year, pattern), uplift="10%", margin="50%")
    assert f"{take_up['low']:.1f} to {take_up['high']:.1f} times" in notes_of(slide)
    assert f"the {len(targets)} customers" in text_on(slide)
    assert f"about {targets.attrs['expected']:.0f} of them will" in notes_of(slide)
    assert " to ".join(spoken(end, "€") for end in targets.attrs["worth"]) in text_on(slide)


def test_the_deck_and_the_targets_agree_under_the_kept_settings(year, tmp_path):
    pg.save(starred(year, "printer.High then ink.High", never=True, control=0.4), tmp_path / "year.pgfum")
    kept = pg.load(tmp_path / "year.pgfum")
    count = pg.targets(kept).attrs["targets"]
    assert 0 < count < len(pg.targets(kept, never=False, control=0))
    assert f"the {count} customers" in text_on(slides_of(kept, tmp_path)[1])


def test_patterns_choose_order_and_word_the_slides(year, tmp_path, pgfum):
    patterns = {"tent.High then stove.High": "Sell stoves", "printer.High then ink.High": "Sell ink"}
    assert [each.shapes.title.text for each in slides_of(year, tmp_path, patterns=patterns)[1:3]] == [
        "Sell stoves",
        "Sell ink",
    ]
    pg.save(year, "year.pgfum")
    pgfum("report", "year.pgfum", *patterns, "-o", "own.pptx")
    titles = [each.shapes.title.text for each in pptx.Presentation("own.pptx").slides]
    assert ("stove" in titles[1], "ink" in titles[2], titles[3]) == (True, True, "What the labels mean")


def test_a_slide_of_three_steps_charts_and_words_one_share(tmp_path):
    result = pg.mine(pg.read(journey_year()), top_k=1, max_length=2)
    pattern = "cot.High then pram.High then bike.High"
    slide = slides_of(starred(result, pattern), tmp_path)[1]
    own, similar = bars_on(slide)
    start, whole = (pg.explain(result, each).clear_support for each in (pattern.rpartition(" then ")[0], pattern))
    low, high = map(float, re.search(r"likely ([\d.]+) to ([\d.]+) times", notes_of(slide)).groups())
    assert own == pytest.approx(whole / start)
    assert (low * high) ** 0.5 == pytest.approx(own / similar, rel=0.02)


def test_the_labels_are_explained_by_the_items_own_curves(year, tmp_path):
    own = {"Low": [(0, 1), (40, 0)], "High": [(0, 0), (40, 1)]}
    curves = pg.Curves({"Low": [(0, 1), (6, 0)], "High": [(0, 0), (6, 1)]}, items={"tent": own, "stove": own})
    result = pg.mine(year.database, curves, max_length=2, unit="€")
    text = text_on(slides_of(starred(result, "tent.Low then stove.Low"), tmp_path)[2])
    assert ("€20" in text, "€3" in text) == (True, False)


def test_a_long_note_is_whole_in_the_speakers_notes(year, tmp_path):
    note = " ".join(f"Sentence number {number} is here." for number in range(300))
    assert note in notes_of(slides_of(starred(year, "n0.High and n1.Low then n4.High", note=note), tmp_path)[1])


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
    assert "€" in notes_of(slides[0])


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
    slides = slides_of(starred(result, "tent.High then stove.High", "cat food.Low then litter.Low"), tmp_path)
    text = text_on(*slides)
    assert "reached Pricing (High: from" in notes_of(slides[1])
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


def keep_one_layout(template):
    for layout in list(template.slide_layouts)[2:]:
        template.slide_layouts.remove(layout)
    title, body = list(template.slide_master.placeholders)[:2]
    title.height = body.top


def drop_numbers_as_libreoffice_does(template):
    for layout in template.slide_layouts:
        for shape in layout.placeholders:
            shape.left, shape.top, shape.width, shape.height = shape.left, shape.top, shape.width, shape.height
            shape.element.ph.attrib.pop("idx", None)


def measure_text(shape):
    """Return the height of the text in EMU, wrapped with the widths of a real font."""
    height = 0
    for paragraph in shape.text_frame.paragraphs:
        size = paragraph.runs[0].font.size
        font = ImageFont.load_default(100)
        rows = [""]
        for word in paragraph.text.split():
            if font.getlength(f"{rows[-1]} {word}") / 100 * size > shape.width - pptx.util.Inches(0.55):
                rows.append("")
            rows[-1] += f" {word}"
        height += 1.2 * size * len(rows) + paragraph.space_before
    return height


@pytest.mark.parametrize("change", [None, bool, keep_one_layout, drop_numbers_as_libreoffice_does])
@pytest.mark.parametrize("repeats", [1, 8])
def test_no_text_is_cut_overlaps_or_overflows(year, tmp_path, change, repeats):
    names = {item: " ".join([f"long name of {item}"] * repeats) for item in year.database.items}
    template = change and changed_template(tmp_path, change)
    slides = slides_of(year, tmp_path, template=template, display_names=names, uplift="10%")
    deck = pptx.Presentation(tmp_path / "deck.pptx")
    assert "…" not in text_on(*slides)
    assert names["printer"] in text_on(*slides)
    for slide in slides:
        boxes = [(each.left, each.top, each.left + each.width, each.top + each.height) for each in slide.shapes]
        assert all(min(box) >= 0 and box[2] <= deck.slide_width and box[3] <= deck.slide_height for box in boxes)
        for one, other in itertools.combinations(boxes, 2):
            assert min(one[2], other[2]) <= max(one[0], other[0]) or min(one[3], other[3]) <= max(one[1], other[1])
        for shape in (each for each in slide.shapes if each.has_text_frame):
            assert shape.is_placeholder
            assert measure_text(shape) <= shape.height
            assert repeats > 1 or shape.text_frame.paragraphs[0].runs[0].font.size.pt >= 14


def test_a_dark_template_from_libreoffice_keeps_its_light_text(year, tmp_path):
    def whiten_the_prompts(template):
        for shape in (each for layout in template.slide_layouts for each in layout.placeholders):
            for run in shape.text_frame.paragraphs[0].runs:
                run.font.color.rgb = RGBColor(255, 255, 255)

    slide = slides_of(year, tmp_path, template=changed_template(tmp_path, whiten_the_prompts))[1]
    fonts = [each.chart.font if each.has_chart else each.text_frame.paragraphs[0].runs[0].font for each in slide.shapes]
    assert [str(each.color.rgb) for each in fonts] == ["FFFFFF"] * 3


def test_a_notebook_shows_tables_with_the_users_text_as_text():
    database = pg.read(pd.DataFrame({"customer": 1, "step": [1, 2], "item": ["<i>a", "b"], "amount": [2, 3]}))
    result = pg.mine(database, pg.Curves({"<i>": [(0, 1)]}))
    for thing in (database, result.curves, result, pg.explain(result, "<i>a then b")):
        assert ("<table" in thing._repr_html_(), "<i>" in thing._repr_html_()) == (True, False)
    assert "found" in [each.name for each in pg.charts.tree(result).data if each.showlegend is not False]


def test_a_phones_picture_is_a_logo(worked_result, tmp_path):
    picture = Image.new("RGB", (30, 10), "navy")
    picture.save(tmp_path / "logo.jpg", "MPO", save_all=True, append_images=[picture])
    assert any(
        hasattr(shape, "image") for shape in slides_of(worked_result, tmp_path, logo=tmp_path / "logo.jpg")[0].shapes
    )


def test_an_action_needs_time_to_act_and_assumes_no_uplift(year, tmp_path):
    slides = slides_of(starred(year, "printer.High then ink.High", "n0.High then n1.High"), tmp_path)
    assert ["Approach the" in text_on(each) for each in slides[1:3]] == [True, False]
    assert "more buyers" not in text_on(*slides)


def test_a_customer_is_held_back_from_every_offer_or_from_none(year):
    lists = [pg.targets(year, each, control="30%") for each in ("cat food then litter", "n0 then litter", "n1 then n2")]
    groups = pd.concat(lists).groupby("id")["group"]
    assert (groups.nunique().max(), groups.size().max() > 1) == (1, True)
    assert [each.attrs["targets"] for each in lists] == [(each["group"] == "offer").sum() for each in lists]
