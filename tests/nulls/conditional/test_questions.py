import pickle
from dataclasses import replace

import numpy as np
import pytest
import shapely

import oddspot as odd
from oddspot.nulls.conditional import type_pairs

pytestmark = pytest.mark.filterwarnings("ignore::oddspot.OddspotWarning")

R, LABELS = np.linspace(0.02, 0.2, 7), odd.RandomLabels()


@pytest.mark.parametrize(
    ("summary", "correction"), [("centered-L", "translate"), ("pcf", "isotropic")]
)
def test_each_pair_has_the_curve_and_nearly_the_pvalue_that_it_has_alone(
    halves, monkeypatch, summary, correction
):
    monkeypatch.setattr(type_pairs, "_KEPT_VALUES", 4 * 999 * 7)  # so it takes two passes
    study, null = halves(2, 2), odd.RandomLabels("zone")
    options = {"r": R, "summary": summary, "correction": correction, "n_null": 999, "rng": 0}
    together = odd.envelope_test(study, null, types=study.type_pairs, **options)
    frame, width = together.to_frame(), together.settings["summaries"][0].get("bandwidth")
    for (a, b), rows in frame.groupby(["type_a", "type_b"]):
        alone = odd.summarize(
            study, summary, r=R, correction=correction, types=(a, b), bandwidth=width
        )
        assert tuple(rows["subject"]) == alone.names
        curves = np.array([together.envelopes[j].curve for j in rows.index])
        assert curves == pytest.approx(alone.values, rel=1e-6, abs=1e-7)
        if width is None:
            pvalues = odd.envelope_test(study, null, types=(a, b), **options).pvalues
            assert rows["pvalue"].to_numpy() == pytest.approx(pvalues, abs=0.15)


def test_one_call_tells_which_types_attract_and_avoid_each_other(square):
    rng = np.random.default_rng(0)
    a, c, d = 0.02 + 0.96 * rng.random((3, 80, 2))
    c = c[np.linalg.norm(c[:, None] - a, axis=2).min(axis=1) > 0.05]
    xy, marks = np.vstack([a, a + 0.005, c, d]), np.repeat(list("ABCD"), [80, 80, len(c), 80])
    image = odd.PatternSet([odd.PointPattern(xy, square, marks=marks)])
    result = odd.envelope_test(image, LABELS, types=image.type_pairs, r=R[:3], rng=0)
    frame = result.to_frame().set_index(["type_a", "type_b"])
    assert (
        frame["direction"]["A", "B"] == "closer" and frame["direction"]["A", "C"] == "farther apart"
    )
    assert "Closer than chance: A with B" in result.verdict
    assert (result.controls, result.guarantee.evidence) == ("FWER", "proved")
    assert result.adjusted == pytest.approx(odd.multiple_test(result.pvalues, "holm").adjusted)
    assert [one.outside.any() for one in result.envelopes] == result.rejected.tolist()
    assert result.bound() == (result.pvalues <= 0.005).sum()
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_the_bounds_of_a_cohort_add_up_over_the_pairs_at_a_share_of_alpha(halves):
    study, pairs = halves(6, count=150), [("A", "A"), ("B", "C")]
    result = odd.envelope_test(study, LABELS, types=pairs, r=R, n_null=399, rng=0)
    assert (result.procedure, result.guarantee.evidence) == ("bh", "empirical")
    closed, first = result.closed_testing(), np.arange(12) < 6
    assert 0 < closed.bound() == closed.bound(first) + closed.bound(~first)
    simes = (np.sort(result.pvalues[first]) * 6 / np.arange(1, 7)).min()
    assert closed.pvalue(first) == pytest.approx(2 * simes)
    assert closed.bound_curve().tolist() == [closed.bound(closed.order[: k + 1]) for k in range(12)]


def test_a_pair_that_an_image_lacks_is_never_odd(halves):
    first, second = halves(2)
    study = [first, second._kept(~second._is("C"))]
    result = odd.envelope_test(study, LABELS, types=[("A", "C"), ("C", "C")], r=R, n_null=99, rng=0)
    assert result.pvalues[[1, 3]].tolist() == [1, 1]


def test_what_several_pairs_cannot_take_is_named(halves):
    study = halves(4)
    for null, options, message in [
        (LABELS, {"summary": "G"}, "this summary"),
        (LABELS, {"summary": odd.Inhomogeneous()}, "this summary cannot"),
        (LABELS, {"correction": "border", "procedure": "storey-bh"}, "procedure and correction"),
        (LABELS, {"procedure": "holm", "n_null": 199}, "too few"),
        (odd.Scattered(), {}, "only against RandomLabels"),
        (
            odd.ReferenceRange(halves(4, seed=1)),
            {"baseline": "labels"},
            "only against RandomLabels",
        ),
    ]:
        with pytest.raises(ValueError, match=message):
            odd.envelope_test(study, null, types=study.type_pairs, **options)


def test_a_reference_range_tests_each_region_by_itself_at_a_share_of_alpha(halves):
    controls, tested = halves(12, count=200), list(halves(3, count=200, seed=1))
    right = tested[0].xy[:, 0] > 0.5
    tested[0] = replace(
        tested[0], xy=np.where(right[:, None], 0.7 + tested[0].xy / 20, tested[0].xy)
    )
    tested[2] = tested[2]._kept(tested[2].xy[:, 0] < 0.5)
    null = odd.ReferenceRange(controls, within={"l": shapely.box(0, 0, 0.5, 1)})
    result = odd.envelope_test(tested, null, r=R)
    frame = result.to_frame().set_index(["region", "subject"])
    assert frame.index[frame["rejected"]].tolist() == [("elsewhere", "1-0")]
    assert len(frame) == 5 and any("no points: 1-2" in line for line in result.warnings)
    half = odd.Window.rectangle(x=(0, 0.5), y=(0, 1))
    alone = odd.envelope_test(
        odd.PatternSet(tested).crop(half), odd.ReferenceRange(controls.crop(half)), r=R, alpha=0.025
    )
    assert frame["pvalue"]["l"].to_numpy() == pytest.approx(alone.pvalues)
    assert frame["adjusted"]["l"].to_numpy() == pytest.approx(np.minimum(2 * alone.adjusted, 1))
    assert result.envelopes[-1].upper == pytest.approx(alone.envelopes[-1].upper)
    assert "Against the 12 controls" in result.verdict
    with pytest.raises(ValueError, match="no outline"):
        odd.envelope_test(tested, odd.ReferenceRange(controls, within="zone"))


@pytest.mark.parametrize("baseline", ["uniform", "labels"])
def test_a_reference_range_in_tiles_does_not_see_a_compartment(halves, square, baseline):
    rng = np.random.default_rng(0)
    even = odd.models.Poisson(400).simulate(square, 15, rng=0)
    controls = odd.PatternSet(replace(p, marks=rng.choice(["A", "B"], len(p))) for p in even)
    tested, options = halves(5, count=400), {"types": "A", "baseline": baseline}
    assert odd.envelope_test(tested, odd.ReferenceRange(controls), **options).pvalues.mean() < 0.1
    held = odd.envelope_test(tested, odd.ReferenceRange(controls, within=0.125), **options)
    assert held.pvalues.mean() > 0.2 and held.envelopes[0].r[-1] == pytest.approx(0.125)


def test_regions_under_a_procedure_of_ones_own_are_not_called_unequally_sampled(halves):
    null = odd.ReferenceRange(halves(8, count=200), within={"l": shapely.box(0, 0, 0.5, 1)})
    result = odd.envelope_test(halves(2, count=200, seed=1), null, r=R, procedure=lambda p: p)
    assert result.guarantee.evidence == "unknown"
    assert "unequal" not in result.guarantee


@pytest.fixture
def rare_region(halves):
    """Of 8 controls, only 3 have the region "elsewhere". Both tested subjects are odd in it."""
    controls = list(halves(8, count=200))
    controls[3:] = [p._kept(p.xy[:, 0] < 0.5) for p in controls[3:]]
    null = odd.ReferenceRange(controls, within={"l": shapely.box(0, 0, 0.5, 1)})
    tested = [
        replace(p, xy=np.where(p.xy[:, :1] > 0.5, 0.7 + p.xy / 20, p.xy))
        for p in halves(2, count=200, seed=1)
    ]
    return odd.envelope_test(tested, null, r=R)


def test_a_region_with_too_few_controls_is_left_out_of_the_check(rare_region, tmp_path):
    assert odd.write_report(rare_region, tmp_path / "out").exists()
    check = rare_region.reference_check
    assert check.names == tuple(f"0-{k}: l" for k in range(8))
    assert np.isfinite(check.pvalues).all() and check.threshold == pytest.approx(0.05 / 8)


def test_lying_beyond_every_control_is_counted_by_each_regions_own_controls(rare_region):
    assert rare_region.rank_pvalues.tolist() == [1 / 4, 1 / 4, 1 / 9, 5 / 9]
    key, chance = rare_region._null.table_notes(rare_region._record())
    assert key.endswith("it is 1/4 or 1/9.")
    assert f"3 of 4 do, and {2 / 4 + 2 / 9:.2g} would" in chance
