"""The report of an association, in a browser."""

import re

import numpy as np
import pytest

import oddspot as odd
from oddspot.report.compare.page import _POINTS_ON_A_PAGE
from oddspot.wording.findings import shown_pvalue

pytestmark = pytest.mark.filterwarnings("ignore::oddspot.OddspotWarning")

MARKUP = "</script><i>B</i> cell"
LONG = "CD4+_CD45RO+_FoxP3-_" * 4
TYPES = ["Tumour", MARKUP, LONG]
SHOWN = ".choices tbody tr:visible a"
QUICK = {"n_permutations": 499, "r": [0.05, 0.1, 0.2], "rng": 0, "n_jobs": 1}


@pytest.fixture(scope="module")
def study(square):
    """The second type keeps to the tumour's half of the window in the later of 16 subjects."""
    rng, images = np.random.default_rng(0), []
    for k in range(32):
        s, xy, marks = k // 2, rng.random((150, 2)), rng.choice(TYPES, 150).astype(object)
        xy[(marks == "Tumour") | ((marks == MARKUP) & (rng.random(150) < s / 16)), 0] /= 2
        marks[0] = "rare" if k == 0 else marks[0]
        known = {"subject": f"<s{s}>", "group": f"{LONG}{s // 8}", "visit": f"visit {k % 2}"}
        known |= {
            "stage": s // 4,
            "months": 40.0 - 2 * s,
            "died": int(s % 4 > 0),
            "age": 50 + s % 5,
        }
        known["age"] = None if s == 3 else known["age"]
        images.append(
            odd.PointPattern(
                xy, square, name=f"i{k}", marks=marks, metadata=known, length_unit="mm"
            )
        )
    return odd.PatternSet(images)


@pytest.fixture(scope="module")
def found(study):
    return odd.compare_groups(study, types=study.type_pairs, adjust="age", **QUICK)


@pytest.fixture(scope="module")
def report(found, written):
    return written(found)


def name_of(row):
    return " with ".join(row["types"])


def chosen(page):
    return page.locator("#chosen h3").evaluate("heading => heading.firstChild.data.trim()")


def test_every_pair_shows_its_numbers_and_a_dot_for_each_subject(found, report, visit):
    path, record = report
    page = visit(path)
    assert {row["tested"] for row in record["results"]} == {True, False}
    for j, row in enumerate(record["results"]):
        link = page.locator(".choices").get_by_role("link", name=name_of(row), exact=True)
        link.click()
        assert chosen(page) == name_of(row)
        assert page.locator("#chosen .sentence").inner_text() == row["sentence"]
        if not row["tested"]:
            continue
        cells = link.locator("xpath=ancestor::tr/td").all_inner_texts()
        assert cells[1:3] == [shown_pvalue(row["pvalue"]), shown_pvalue(row["adjusted"])]
        assert float(cells[3]) == pytest.approx(row["effect"], rel=0.05)
        dots = page.locator("#chosen circle").evaluate_all(
            "dots => dots.map(dot => [dot.cy.baseVal.value, dot.r.baseVal.value])"
        )
        depths, radii = np.transpose(dots)
        values = found._against_baseline(j)[:, found._at(j)]
        assert np.all(np.diff(depths[np.argsort(values)]) <= 0) and np.ptp(depths) > 50
        assert np.all(np.diff(radii[np.argsort(found._unit_weights[:, j, found._at(j)])]) >= 0)
        assert page.locator("#chosen .curves path").count() == len(record["units"]) == 15


def test_a_dot_names_its_subject(report, visit):
    page = visit(report[0])
    page.locator(SHOWN).nth(5).click()
    page.locator("#chosen circle").last.hover()
    assert page.locator(".readout").inner_text() == f"<s15> ({LONG}1)"
    assert page.locator("#chosen .curves path").last.get_attribute("class").endswith("pointed")


def test_the_heat_map_shows_effects_and_answers_mouse_and_keys(report, visit):
    path, record = report
    page, types = visit(path), sorted([*TYPES, "rare"])
    for row in record["results"]:
        a, b = map(types.index, row["types"])
        square = page.locator(".heat tr").nth(a).locator("td").nth(b)
        assert square.inner_text() == ("●" if row["rejected"] else "×" * (row["effect"] is None))
        if row["rejected"]:
            colour = square.evaluate("cell => cell.style.background.match(/\\d+/g).map(Number)")
            assert (colour[0] > colour[2]) == (row["effect"] > 1)
    page.locator(".heat a").first.click()
    assert chosen(page) == f"{types[0]} with {types[0]}"
    for key in "ArrowRight", "ArrowRight", "ArrowDown":
        page.keyboard.press(key)
    assert chosen(page) == f"{types[1]} with {types[2]}"
    page.keyboard.press("Tab")
    assert page.locator("#filter:focus").count() == 1


def test_the_table_sorts_by_effect_and_filters_by_type(report, visit):
    path, record = report
    page, effects = visit(path), {name_of(row): row["effect"] for row in record["results"]}
    known = sorted(effect for effect in effects.values() if effect is not None)
    for order in known, known[::-1]:
        page.get_by_role("button", name="Effect").click()
        shown = [effects[name] for name in page.locator(SHOWN).all_inner_texts()]
        assert shown == order + [None] * (len(effects) - len(known))
    page.fill("#filter", "tumour <i>")
    assert page.locator(SHOWN).all_inner_texts() == [f"{MARKUP} with Tumour"]


def test_an_address_chooses_a_pair(report, visit):
    page = visit(report[0], at="#pair-7")
    assert chosen(page) == page.locator(SHOWN).nth(6).inner_text()


@pytest.mark.parametrize(("script", "media"), [(False, "screen"), (True, "print")])
def test_the_findings_show_without_the_script_and_in_print(report, visit, script, media):
    path, record = report
    page = visit(path, script=script)
    page.emulate_media(media=media)
    assert record["verdict"][0] in page.locator("#verdict").inner_text()
    assert page.locator(SHOWN).count() == record["n_tested"]
    cards = page.locator("article:visible")
    assert cards.count() == record["n_rejected"] > 0
    for card in cards.all():
        assert card.locator("circle title").count() == 15
        low, high = card.locator(".tissue").all_inner_texts()
        assert low.startswith("Low") and high.startswith("High") and "0.2 mm" in high


def test_the_study_at_a_glance(report, visit):
    text = visit(report[0]).locator("#study").inner_text()
    assert "subjects\t7\t8" in text
    assert "age (adjusted for)\t51 (50 to 54)\t52.5 (50 to 54)" in text
    assert "months\t32 (26 to 40)\t17 (10 to 24)" in text
    assert "age): <s3>." in text


def test_the_study_names_the_groups_that_were_not_asked_for(study, written):
    path, _ = written(odd.compare_groups(study, by="stage", groups=[0, 1, 2], **QUICK))
    section = path.read_text(encoding="utf-8").partition('id="study"')[2].partition("</section>")[0]
    assert "Left out 8 patterns: i24," in section


DESIGNS = {
    "paired": lambda study, **options: odd.compare_groups(study, by="visit", **options),
    "four groups": lambda study, **options: odd.compare_groups(study, by="stage", **options),
    "stages": lambda study, **options: odd.associate(
        study, "stage", order=sorted(set(study.metadata["stage"])), **options
    ),
    "measurement": lambda study, **options: odd.associate(study, "months", summary="G", **options),
    "survival": lambda study, **options: odd.associate(
        study, odd.Survival("months", "died"), **options
    ),
}


@pytest.mark.parametrize("design", DESIGNS)
def test_each_design_has_its_figure_and_fits_a_phone(study, written, visit, overflowing, design):
    pairs = [("Tumour", MARKUP), (LONG, "Tumour")]
    page = visit(written(DESIGNS[design](study, types=pairs, **QUICK))[0], width=360)
    card = page.locator("#chosen")
    assert overflowing(page) == []
    assert page.locator("small.under").count() == (2 if design == "four groups" else 0)
    lines = card.locator(".join").evaluate_all("all => all.map(one => one.getAttribute('d'))")
    assert "".join(lines).count("M") == (16 if design == "paired" else 0)
    assert card.locator("circle[fill]").count() == (4 if design == "survival" else 0)
    assert ("illustration" in card.inner_text()) == (design == "survival")


@pytest.mark.parametrize("width", [360, 1300])
def test_long_names_fit(report, visit, overflowing, width):
    assert overflowing(visit(report[0], width=width)) == []


def test_the_page_of_465_pairs_and_100_subjects_stays_small(square, written):
    """Only a twentieth of the pairs are made, to be quick, and the page is scaled up."""
    rng = np.random.default_rng(0)
    study = odd.PatternSet(
        odd.PointPattern(
            rng.random((150, 2)), square, marks=rng.choice(list("abcdef"), 150), group="xy"[s % 2]
        )
        for s in range(100)
    )
    found = odd.compare_groups(study, types=study.type_pairs, n_permutations=99, rng=0, n_jobs=1)
    page = written(found)[0].read_text(encoding="utf-8")
    card = re.search(r'<article id="pair-21".*?</article>', page, re.DOTALL)[0]
    assert "data-heights" in card and "data-dots" in card
    maps = 10 * _POINTS_ON_A_PAGE + 930 * 700  # if every pair were a finding
    assert len(page) + 465 * len(card) + maps < 9e6


@pytest.mark.parametrize(("design", "allows"), [("stages", True), ("survival", False)])
def test_a_hazard_ratio_is_not_said_to_allow_for_the_distance(study, written, design, allows):
    path = written(DESIGNS[design](study, types=("Tumour", MARKUP), **QUICK))[0]
    assert ("allows for the choice of distance" in path.read_text(encoding="utf-8")) is allows
