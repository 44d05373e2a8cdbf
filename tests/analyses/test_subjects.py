"""The subject is the unit of every analysis."""

import json

import numpy as np
import pytest

import oddspot as odd
from oddspot.models import Mixture, Poisson, Strauss
from oddspot.nulls.simulation import ImageFrame, Simulator
from oddspot.spatial.summaries.plan import make_plan

pytestmark = pytest.mark.filterwarnings("ignore::oddspot.OddspotWarning")

R = np.linspace(0, 0.15, 16)
REGULAR = Strauss(90, 0.05, 0.07)


def cohort(model, window, subjects, images, name, seed=0):
    drawn, rng = model.simulate(window, subjects * images, rng=seed), np.random.default_rng(seed)
    return odd.PatternSet(
        odd.PointPattern(
            p.xy, window, name=f"{name}{i // images}/{i % images}", subject=f"{name}{i // images}",
            group=name, marks=rng.choice(["A", "B"], len(p)),
        )
        for i, p in enumerate(drawn)
    )  # fmt: skip


@pytest.fixture(scope="module")
def images(square, islands):
    wide = odd.Window.rectangle(x=(0, 2), y=(0, 0.7))
    sizes = [(square, 40), (islands, 90), (wide, 25), (square, 1), (wide, 0)]
    return odd.PatternSet(
        odd.PointPattern(Poisson(1).simulate(w, count=n, rng=n)[0].xy, w, subject="s")
        for w, n in sizes
    )


def each(images, summary, **options):
    alone = [odd.PointPattern(p.xy, p.window) for p in images]
    return odd.summarize(alone, summary, r=R, **options).values


def test_pooled_k_is_all_pairs_over_all_expected(images):
    observed, expected = np.zeros(len(R)), 0
    for p in images[[0, 2, 3, 4]]:
        (x0, y0, x1, y1), (i, j) = p.window.bounds, np.triu_indices(len(p), 1)
        dx, dy = np.abs(p.xy[i] - p.xy[j]).T
        weights = p.window.area / ((x1 - x0 - dx) * (y1 - y0 - dy))
        observed += (np.hypot(dx, dy) <= R[:, None]) @ weights
        expected += len(i) / p.window.area
    for name, curve in [("K", observed / expected), ("L", np.sqrt(observed / expected / np.pi))]:
        pooled = odd.summarize(images[[0, 2, 3, 4]], name, r=R)
        assert pooled.names == ("s",)
        np.testing.assert_allclose(pooled.values[0], curve, rtol=1e-10)


def test_g_f_and_j_pool_by_points_and_by_area(images):
    three, areas = images[:3], [p.window.area for p in images[:3]]
    g = np.average(each(three, "G"), axis=0, weights=three.counts)
    f = np.average(each(three, "F"), axis=0, weights=areas)
    for name, curve in ("G", g), ("F", f), ("J", (1 - g) / (1 - f)):
        np.testing.assert_allclose(odd.summarize(three, name, r=R).values[0], curve, atol=1e-9)
    np.testing.assert_allclose(odd.summarize(images, "G", r=R).values[0], g)
    for name, value in ("K", 0), ("G", 0), ("J", 1):
        assert (odd.summarize(images[3:], name, r=R).values == value).all()


def test_pooled_k_equals_spatstat(square, test_data):
    recorded = json.loads((test_data / "spatstat-pool.json").read_text())
    patterns = [odd.PointPattern(np.transpose(xy), square, subject="s") for xy in recorded["xy"]]
    for correction in "translate", "isotropic", "border":
        pooled = odd.summarize(patterns, "K", r=recorded["r"], correction=correction)
        np.testing.assert_allclose(pooled.values[0], recorded[correction], rtol=1e-9)


def test_a_subject_has_one_row_and_one_image_changes_nothing(square):
    study = cohort(Poisson(60), square, 2, 3, "p") + cohort(REGULAR, square, 2, 2, "r", 1)
    options = {"r": R, "n_null": 199, "rng": 0}
    result = odd.envelope_test(study, Poisson(60), **options)
    assert result.names == ("p0", "p1", "r0", "r1") and len(result.patterns) == 10
    assert result.to_frame()["n_points"][0] == study.counts[:3].sum()
    assert result.rejected[2:].all() and result.bound(group="r") == 2
    assert "of 4 subjects" in result.verdict
    single = study[[0, 3, 6]]
    plain = [odd.PointPattern(p.xy, square, name=p.name, group=p.group) for p in single]
    one, other = (odd.envelope_test(own, Poisson(60), **options) for own in (single, plain))
    assert str(one) == str(other) and one.names == single.names


@pytest.mark.parametrize("summary", ["centered-L", "J"])
def test_pvalues_of_subjects_are_uniform_though_their_images_are_alike(square, summary):
    """A subject's images share a fit. Drawing one for each image would give far tighter nulls."""
    kinds = [Poisson(40), REGULAR]
    study = cohort(kinds[0], square, 100, 4, "a") + cohort(kinds[1], square, 100, 4, "b", 1)
    result = odd.envelope_test(study, Mixture(kinds), summary=summary, r=R[:8], n_null=499, rng=0)
    assert abs(result.pvalues.mean() - 0.5) < 4 * np.sqrt((1 / 200 + 1 / 499) / 12)


def test_a_fitted_null_draws_a_subject_and_then_its_fits(square):
    reference = cohort(Poisson(5), square, 1, 3, "few") + cohort(Poisson(300), square, 1, 1, "many")
    plan = make_plan("K", R, None, [square], 100)
    simulator = Simulator(Poisson.fit(reference), 0, n_jobs=1)
    drawn = simulator.sample(plan, (ImageFrame(square),) * 2, 400)
    assert ((drawn.counts > 450) == (drawn.picks == 1)).all() and drawn.counts[
        drawn.picks == 0
    ].max() < 50
    assert abs(drawn.picks.mean() - 0.5) < 4 * np.sqrt(0.25 / 400)


def test_the_check_leaves_out_whole_subjects(square):
    reference = cohort(Poisson(60), square, 3, 3, "c") + cohort(REGULAR, square, 1, 3, "odd", 1)
    fits = Mixture([Poisson(60)] * 9 + [REGULAR] * 3, reference=reference)
    check = odd.check_reference(reference, fits, r=R, n_null=399, rng=0)
    assert check.names == ("c0", "c1", "c2", "odd0") and check.rejected[3]


def test_one_type_is_as_if_the_others_were_not_there(square):
    controls, tested = cohort(Poisson(90), square, 3, 2, "c"), cohort(REGULAR, square, 2, 2, "t", 1)
    options = {"n_null": 199, "rng": 0, "alpha": 0.2}
    for null in Poisson.fit, lambda reference: reference:
        sizes = options if null == Poisson.fit else {"rng": 0, "ranking": "joint"}
        picked = odd.envelope_test(tested, null(controls), types="A", **sizes)
        cut = odd.envelope_test(tested.where(types="A"), null(controls.where(types="A")), **sizes)
        np.testing.assert_array_equal(picked.envelopes[0].upper, cut.envelopes[0].upper)
        assert picked.to_frame().equals(cut.to_frame())


def test_a_subject_plays_one_role(square):
    study = cohort(Poisson(60), square, 3, 2, "s")
    for null in study[1:4], Poisson.fit(study[1:4]):
        with pytest.raises(ValueError, match="both tested and in the reference: s0"):
            odd.envelope_test(study[[0, 4, 5]], null)
    with pytest.raises(ValueError, match="in against and tested: s0"):
        odd.envelope_test(study[0], Poisson(60), against=study[1])
    with pytest.raises(ValueError, match="single images"):
        odd.envelope_test(study, odd.simulate_null(Poisson(60), square, 99, r=R, rng=0))


def test_unequal_numbers_of_images_lead_the_verdict(square):
    controls, tested = (
        cohort(Poisson(60), square, 4, 3, "c"),
        cohort(Poisson(60), square, 2, 1, "t", 1),
    )
    result = odd.envelope_test(tested, controls, r=R, ranking="joint")
    assert "typically have 1 images each" in result.verdict.splitlines()[0]


def test_acode_and_the_directed_test_count_subjects(square):
    study = cohort(Poisson(60), square, 6, 2, "p") + cohort(REGULAR, square, 6, 2, "r", 1)
    options = {"learners": [], "summaries": "L", "r": R, "rng": 0}
    found = odd.acode(study, Poisson(60), train_size=50, tune_size=50, **options)
    assert found.names[:2] == ("p0", "p1") and 4 <= found.bound() <= 7
    directed = odd.envelope_test(study, Poisson(60), against=REGULAR, r=R, n_null=299, rng=0)
    assert len(directed.names) == 12 and directed.rejected[6:].all()
