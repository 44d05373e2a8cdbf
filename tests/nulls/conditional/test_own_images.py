import json
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import stats

import oddspot as odd
from oddspot.nulls.conditional.shuffles import Deck

pytestmark = pytest.mark.filterwarnings("ignore::oddspot.OddspotWarning")

AB, SIZE, LEFT = ("A", "B"), odd.MarkCorrelation("size"), {"l": shapely.box(0, 0, 0.5, 1)}
QUICK = {"r": np.linspace(0, 0.25, 6), "n_null": 39, "alpha": 0.5, "rng": 0, "n_jobs": 1}


@pytest.mark.parametrize(
    ("null", "within", "images", "options"),
    [
        (odd.Scattered, 0.5, 1, {}),
        (odd.Scattered, LEFT, 2, {"types": AB}),
        (odd.Scattered, 0.25, 1, {"types": "A", "summary": odd.Inhomogeneous(sigma=0.5)}),
        (odd.RandomLabels, "zone", 3, {"types": "A"}),
        (odd.RandomLabels, 0.5, 2, {"summary": SIZE}),
        (odd.RandomLabels, LEFT, 1, {"summary": SIZE, "types": "B"}),
    ],
)
def test_a_compartment_is_a_finding_unless_it_is_held_fixed(halves, null, within, images, options):
    study, error = halves(70, images), np.sqrt(1 / 12 / 70)
    held = odd.envelope_test(study, null(within), **QUICK, **options)
    assert abs(held.pvalues.mean() - 0.5125) < 4 * error
    assert "Held fixed" in held.verdict
    free = odd.envelope_test(halves(6, count=400), null(), **QUICK, **options)
    assert free.pvalues.mean() < 0.2


def test_structure_finer_than_the_tiles_is_found_and_the_radii_stay_within_them(square):
    clustered = odd.models.Thomas(30, 0.01, 5).simulate(square, rng=0)
    result = odd.envelope_test(clustered, odd.Scattered(within=0.1), n_null=99, rng=0)
    assert result.rejected[0] and result.envelopes[0].r[-1] == pytest.approx(0.1)


def test_points_are_scattered_to_whole_pixels_if_they_lie_on_them():
    window = odd.Window.rectangle(x=(0, 40), y=(0, 40))
    drawn = odd.models.Poisson(0.2).simulate(window, 12, rng=0)
    pixels = [replace(p, xy=p.xy.round()) for p in drawn]
    result = odd.envelope_test(pixels, odd.Scattered(), **QUICK | {"r": np.linspace(0, 2, 9)})
    assert result.pvalues.mean() > 0.2


def test_every_deal_within_the_parts_is_as_likely():
    deck = Deck.of(np.array([0.5, 1, 0, 2, 0.5]), np.array([1, 0, 1, 0, 1]))
    seen = Counter(map(tuple, deck.deal(0, range(3000))))
    assert len(seen) == 6 and all({row[1], row[3]} == {1, 2} for row in seen)
    assert stats.chisquare(list(seen.values())).pvalue > 1e-4


@pytest.mark.parametrize(
    ("null", "options"),
    [
        (odd.Scattered(0.5), {"types": AB}),
        (odd.RandomLabels("zone"), {"types": AB}),
        (odd.RandomLabels(), {"types": [AB, ("B", "C")]}),
        (odd.RandomLabels("zone"), {"summary": SIZE}),
    ],
)
def test_neither_threads_nor_the_order_of_the_points_change_a_result(halves, null, options):
    study, options = halves(2, 2), QUICK | options | {"n_null": 299}
    backwards = [p._kept(np.arange(len(p))[::-1]) for p in study]
    one = odd.envelope_test(study, null, **options)
    other = odd.envelope_test(backwards, null, **options | {"n_jobs": 2})
    np.testing.assert_array_equal(one.pvalues, other.pvalues)


def warnings_of(patterns, null, **options):
    with warnings.catch_warnings(action="ignore"):
        result = odd.envelope_test(patterns, null, **QUICK | options)
    assert result.rejected.all()
    return " ".join(result.warnings)


def test_a_uniform_null_that_rejects_a_trend_names_the_option(halves, square):
    uneven = halves(1, count=900)
    assert "Scattered(within=" in warnings_of(uneven, odd.Scattered())
    assert "Scattered(within=" in warnings_of(uneven, odd.models.Poisson(900))
    assert "RandomLabels(within=" in warnings_of(uneven, odd.RandomLabels(), types="A")
    assert "trend" in warnings_of(uneven, odd.Scattered(within=2))  # which divides nothing
    assert "trend" not in warnings_of(uneven, odd.Scattered(within=0.9))
    regular = odd.models.Strauss(200, 0, 0.05).simulate(square, rng=0)
    assert "trend" not in warnings_of(regular, odd.Scattered())
    clustered = odd.models.Thomas(40, 0.005, 8).simulate(square, 20, rng=0)
    found = [warnings_of(one, odd.Scattered()) for one in clustered]
    assert sum("trend" in text for text in found) <= 6


def test_regions_without_outlines_cannot_be_scattered_over(halves):
    with pytest.raises(ValueError, match="'zone' have no outline"):
        odd.envelope_test(halves(1), odd.Scattered(within="zone"))


@pytest.mark.parametrize(
    ("null", "options", "words"),
    [
        (odd.Scattered(0.5), {"summary": odd.Inhomogeneous("pcf", sigma=0.3)}, "deviation 0.3"),
        (odd.RandomLabels(LEFT), {"summary": SIZE}, "'size' were permuted within each region (l)"),
        (odd.RandomLabels(), {"types": [AB, ("A", "A")]}, "2 pairs of types in 3 subjects"),
    ],
)
def test_the_methods_say_what_was_done(halves, tmp_path, null, options, words):
    odd.write_report(odd.envelope_test(halves(3), null, **QUICK, **options), tmp_path / "out")
    assert words in json.loads((tmp_path / "out/results.json").read_text())["methods"]


@pytest.mark.parametrize("null", [odd.Scattered(), odd.RandomLabels()])
def test_subjects_in_one_window_are_not_said_to_form_blocks_by_window(halves, null):
    result = odd.envelope_test(halves(2), null, types="A", **QUICK)
    assert "Each pattern has a null sample of its own. Bounds use the Simes test." in result.notes
    assert not any("by window" in note for note in result.notes)
