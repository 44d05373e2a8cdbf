"""Covariates, pairs, stages, measurements and survival, through the public functions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import oddspot as odd

pytestmark = pytest.mark.filterwarnings("ignore::oddspot.OddspotWarning")
SQUARE = odd.Window.rectangle(x=(0, 1), y=(0, 1))
QUICK = {"types": ("a", "b"), "r": [0.03, 0.06], "n_permutations": 499, "rng": 0, "n_jobs": 1}


def study_of(near, *, n_b=40, **columns):
    """An image for each share of b that lie beside an a. Each is its own subject by default."""
    rng, table = (
        np.random.default_rng(0),
        pd.DataFrame({"near": near, "n_b": n_b} | columns, dtype=object),
    )
    patterns = []
    for k, row in enumerate(table.to_dict("records")):
        share, n = row.pop("near"), row.pop("n_b")
        xy, moved = rng.random((100 + n, 2)), round(share * n)
        xy[100 : 100 + moved] = (
            xy[rng.integers(40, size=moved)] + rng.normal(0, 0.01, (moved, 2))
        ) % 1
        marks, known = np.repeat(list("acb"), [40, 60, n]), {"subject": f"s{k:02}"} | row
        patterns.append(odd.PointPattern(xy, SQUARE, name=f"i{k:02}", marks=marks, metadata=known))
    return odd.PatternSet(patterns)


def compare(study, **options):
    return odd.compare_groups(study, **QUICK | options)


def associate(study, trait, **options):
    return odd.associate(study, trait, **QUICK | options)


def first(found):
    return found.to_frame().iloc[0]


K = np.arange(24)
STAGES = study_of(
    K // 6 / 5,
    stage=K // 6 + 1,
    roman=np.repeat(["I", "II", "III", "IV"], 6),
    age=40 + K,
    sex=["F", "M"] * 12,
)


def test_groups_are_selected_ordered_and_merged():
    merged = compare(STAGES, by="stage", groups={"late": [3, 4], "early": [1, 2]})
    assert (merged.groups, merged.settings["n_subjects"]) == (("late", "early"), [12, 12])
    assert (first(merged)["direction"], first(merged)["rejected"]) == ("farther", True)
    ends = compare(STAGES, by="stage", groups=[1, 4])
    assert ends.names == (*STAGES.names[:6], *STAGES.names[18:])
    assert "in stage 4 as in stage 1" in ends.verdict
    assert compare(STAGES[::-1], by="stage").groups == ("1", "2", "3", "4")


def test_a_stage_has_its_effect_per_step():
    numbers, words = (
        associate(STAGES, "stage"),
        associate(STAGES, "roman", order=["I", "II", "III", "IV"]),
    )
    assert first(numbers)["effect"] == first(words)["effect"]
    ends = compare(STAGES, by="stage", groups=[1, 4], r=[first(numbers)["radius"]])
    assert first(numbers)["effect"] ** 3 == pytest.approx(first(ends)["effect"], rel=0.2)
    assert "with each step of roman" in words.verdict
    backwards = associate(STAGES, "roman", order=["IV", "III", "II", "I"])
    assert first(backwards)["effect"] == pytest.approx(1 / first(words)["effect"], rel=1e-3)


def test_a_measurement_is_tested_by_its_rank():
    found = associate(STAGES, "age")
    mistyped = associate([p._with({"age": 630}) if p.name == "i23" else p for p in STAGES], "age")
    assert found.to_frame().equals(mistyped.to_frame())
    assert "where age is 57.2 as where it is 45.8" in found.verdict
    per_step = first(associate(STAGES, "stage"))["effect"]
    assert first(found)["effect"] == pytest.approx(per_step**2, rel=0.15)


def test_survival_counts_its_events_however_they_are_coded():
    study = study_of(K / 30, months=30 - K, died=(K % 4 > 0) * 1, status=np.where(K % 4, 2, 1))
    found = associate(study, odd.Survival("months", "died"))
    assert "24 subjects, 18 events" in found.verdict
    assert (first(found)["rejected"], first(found)["direction"]) == (True, "closer")
    assert first(found)["effect_low"] > 1
    assert (
        associate(study, odd.Survival("months", "status", when=2))
        .to_frame()
        .equals(found.to_frame())
    )


BATCH = np.repeat(["one", "two"], 12)
MOSTLY = np.where((K < 12) == (K % 6 > 0), "x", "y")


@pytest.mark.parametrize("how", [{"adjust": "batch"}, {"adjust": "day"}, {"strata": "batch"}])
def test_a_batch_does_not_pass_for_a_group(how):
    study = study_of((K >= 12) * 0.6, group=MOSTLY, batch=BATCH, day=(K >= 12) * 7 + 1e9)
    assert compare(study).pvalues < 0.02
    found = compare(study, **how)
    assert found.pvalues > 0.1
    assert first(found)["effect"] == pytest.approx(1, abs=0.25)
    assert found.guarantee.evidence == ("proved" if "strata" in how else "empirical")
    assert ("approximate" in found.guarantee) == ("adjust" in how)
    assert "allowing for" in found.guarantee


def test_a_batch_does_not_hide_a_group():
    study = study_of((K < 12) * 0.7 + (MOSTLY == "y") * 0.3, group=MOSTLY, batch=BATCH)
    assert first(compare(study, groups=["x", "y"]))["effect"] < 1
    row = first(compare(study, groups=["x", "y"], strata="batch"))
    assert row["pvalue"] < 0.05
    assert row["effect_low"] > 1


def test_pairs_are_compared_within_subjects():
    k = np.arange(17)
    subjects, when = [f"p{s}" for s in k // 2], np.where(k % 2, "after", "before")
    study = study_of(k // 2 / 20 + k % 2 * 0.6, n_b=100, subject=subjects, group=when, age=k // 2)
    with pytest.warns(odd.OddspotWarning, match="one value of group only had to be left out: p8"):
        found = compare(study, adjust="age", baseline="uniform")
    assert found.pvalues == pytest.approx([2 / 2**8])
    assert found.names[:2] == ("p0 (before)", "p0 (after)")
    assert found.curves.shape == (16, 1, 2)
    assert "idle_covariates" in {note.kind for note in found.notes}
    assert found.settings["left_out"] == [{"name": "p8", "reason": "has one value of group only"}]


def test_repeated_measures_flip_whole_subjects():
    study = study_of(K % 3 * 0.4, subject=[f"p{s}" for s in K // 3], visit=K % 3)
    for found in associate(study, "visit"), compare(study, by="visit"):
        assert found.pvalues == pytest.approx([2 / 2**8])
        assert (found.settings["n_labellings"], found.guarantee.evidence) == (256, "empirical")
    assert found.contrasts["pvalue"][1] == pytest.approx(2 / 2**8)


def test_one_mislabelled_image_is_no_paired_study():
    with pytest.raises(ValueError, match=r"images of s00 differ.*mislabelled"):
        compare(
            study_of(K * 0, subject=["s00", *(f"s{k:02}" for k in K[:-1])], group=["x", "y"] * 12)
        )


def test_subjects_with_a_missing_value_are_left_out_by_name():
    gaps = {"i00": {"stage": None}, "i07": {"age": None}}
    study = odd.PatternSet(p._with(gaps.get(p.name, {})) for p in STAGES)
    with pytest.warns(odd.OddspotWarning, match=r"s00 \(has no stage\), s07 \(has no age\)"):
        found = associate(study, "stage", adjust="age")
    rest = [p for p in STAGES if p.name not in gaps]
    assert found.to_frame().equals(associate(rest, "stage", adjust="age").to_frame())


def test_abundance_is_shown_beside_a_finding_and_can_be_adjusted_for():
    n_b = np.round(20 * 1.07**K).astype(int)
    study = study_of(0.04 * 1.15**K, n_b=n_b, group=np.where(K + K % 2 * 4 > 13, "y", "x"))
    plain, adjusted = compare(study), compare(study, adjust_abundance=True)
    assert plain.abundance.set_index("type")["direction"]["b"] == "more in y"
    assert plain.pvalues < 0.01 < 0.05 < adjusted.pvalues
    assert first(plain)["beyond_abundance_pvalue"] == adjusted.pvalues[0]
    assert "Allowing for abundance, the effect is" in plain.verdict
    assert abs(np.log(first(adjusted)["effect"])) < np.log(first(plain)["effect"]) * 0.7
    assert (plain.guarantee.rate, adjusted.settings["exact"]) == ("FDR", False)


def test_adjusting_for_abundance_creates_no_finding():
    """Closeness rises with abundance in each group, and the groups are alike in it on the whole."""
    n_b = np.round(20 * 1.15 ** (K // 2) * (1 + K % 2)).astype(int)
    study = study_of(
        K // 2 / 12, n_b=n_b, group=["x", "y"] * 12, share=np.log((n_b + 1) / (n_b + 101))
    )
    assert compare(study, adjust="share", baseline="uniform").pvalues < 0.01
    found = compare(study, adjust_abundance=True, baseline="uniform")
    assert found.pvalues >= compare(study, baseline="uniform").pvalues > 0.3
    assert first(found)["effect_low"] < first(found)["effect"] < 1 < first(found)["effect_high"]


def test_the_test_of_abundance_takes_the_design():
    study = study_of(K * 0, n_b=np.where(K < 12, 20, 60) + K % 5, group=MOSTLY, batch=BATCH)
    assert compare(study).abundance["rejected"].all()
    assert not compare(study, adjust="batch").abundance["rejected"].any()


def nearest_b(pattern, r):
    return np.full(len(r), len(pattern))


@pytest.mark.parametrize(("summary", "types"), [("G", ("a", "b")), ("J", None), (nearest_b, "b")])
def test_other_summaries_are_those_of_summarize(summary, types):
    study = study_of(K % 2 * 0.8, n_b=40 + K % 2 * 9 + K % 5, group=["x", "y"] * 12)
    found = compare(study, summary=summary, types=types, r=[0.01, 0.02])
    values = odd.summarize(study, summary, types=types, r=found.r).values
    assert found.curves[:, 0] == pytest.approx(values - values.mean(axis=0))
    row, gap = first(found), values[1::2].mean(axis=0) - values[::2].mean(axis=0)
    assert row["rejected"]
    assert row["effect"] == pytest.approx(gap[list(found.r).index(row["radius"])], rel=0.1)
    assert row["direction"] == ("lower" if summary == "J" else "higher")
    assert ("depends_on_density" in {note.kind for note in found.notes}) == (summary in ("G", "J"))


def test_the_pair_correlation_counts_rings():
    study = study_of(K % 2 * 0.8, group=["x", "y"] * 12)
    rings = compare(study, summary="pcf", r=[0.02, 0.1])
    discs = compare(study, r=[0.016, 0.024, 0.08, 0.12]).to_frame("subjects")
    for column in "observed", "expected":
        inner, outer = discs[column].to_numpy().reshape(-1, 2).T
        assert rings.to_frame("subjects")[column].to_numpy() == pytest.approx(outer - inner)
    assert rings.bands[0].outside.tolist() == [True, False]


def test_the_table_of_subjects():
    found = associate(STAGES, "stage", types=["a", ("a", "b")], baseline="uniform")
    table = found.to_frame("subjects")
    assert len(table) == 24 * 2 * 2
    own = table[(table["subject"] == "s07") & (table["types"] == "a with b")]
    k = odd.summarize(STAGES["i07"], "K", r=found.r, types=("a", "b")).values[0]
    assert (own["observed"] / own["expected"]).to_numpy() == pytest.approx(k / np.pi / found.r**2)
    assert own["value"].tolist() == found.curves[7, 1].tolist()
    assert own[["age", "sex", "trait"]].iloc[0].tolist() == [47, "M", "2"]
    assert own["radius"][own["chosen"]].tolist() == [found.to_frame()["radius"][1]]


def test_a_scrap_counts_only_at_the_radii_that_it_can_serve():
    window = odd.Window.rectangle(x=(0, 0.2), y=(0, 0.2))
    scrap = replace(STAGES[0], name="scrap", xy=STAGES[0].xy / 5, window=window)
    with_it, without = (
        associate(own, "stage").to_frame("subjects")["observed"][:2]
        for own in ([*STAGES, scrap], STAGES)
    )
    assert (with_it > without).tolist() == [True, False]


def test_a_radius_with_almost_no_pairs_is_not_tested():
    found = associate(STAGES, "stage", types=("a", "c"), r=[0.005])
    assert 0 < found.to_frame("subjects")["observed"].sum() < 12
    assert (first(found)["tested"], found.pvalue()) == (False, 1)


def test_a_subject_that_missed_a_visit_is_left_out_of_that_contrast():
    visits = {"subject": [f"p{s}" for s in K // 3], "visit": K % 3}
    study = study_of(K % 3 * 0.3, **visits)
    effects = [compare(own, by="visit").contrasts["effect"][1] for own in (study[:-1], study[:-3])]
    assert effects[0] == effects[1]


def test_the_order_of_the_rows_changes_nothing():
    rng = np.random.default_rng(1)
    shuffled = [STAGES[k] for k in rng.permutation(24)]
    shuffled = [replace(p, xy=p.xy[::-1], marks=p.marks[::-1]) for p in shuffled]
    one, other = (
        compare(own, by="sex", adjust="age", types=STAGES.type_pairs) for own in (STAGES, shuffled)
    )
    assert one.pvalues.tolist() == other.pvalues.tolist()
    assert other.names == tuple(p.name for p in shuffled)
    assert other.curves == pytest.approx(one.curves[[one.names.index(n) for n in other.names]])


def test_the_permutations_grow_until_a_lone_finding_can_pass():
    study = study_of(K % 2 * 0.8, group=["x", "y"] * 12)
    found = compare(
        study, types=[("a", "b"), "a", "c"], r=[0.03], alpha=0.00025, n_permutations=None
    )
    assert found.settings["n_permutations"] == 59_999
    assert found.rejected.tolist() == [True, False, False]
    assert compare(study, n_permutations=None).settings["n_permutations"] == 9999


SHEET = study_of(
    np.zeros(8),
    n_b=[40, 45, 31, 38, 52, 33, 47, 41],
    group=["x", "y"] * 4,
    arm=[1, 2] * 4,
    age=[50, 61, 47, 70, 66, 58, 52, 63],
    days=[500, 610, 470, 700, 660, 580, 520, 630],
    typed=["50", "61", "n.d.", "70", "66", "58", "52", "63"],
    endless=["50", "61", "47", "inf", "66", "58", "52", "63"],
    ward=list("aabcdefg"),
    minus=[3, 1, -4, 1, 5, 9, 2, 6],
    never=[0] * 8,
    died=[1, 1, 0, 0, 1, 0, 1, 1],
)


@pytest.mark.parametrize(
    ("trait", "options", "message"),
    [
        ("group", {"adjust": ["age", "arm"]}, "covariate 'arm', with age, determines 'group'"),
        ("age", {"adjust": "days"}, "covariate 'days' determines 'age'"),
        ("group", {"adjust": "ward"}, "too many covariates for the subjects: with ward"),
        (
            "group",
            {"adjust": ["age", "minus", "died"], "adjust_abundance": True},
            "too many covariates",
        ),
        ("group", {"adjust": "typed"}, "'typed' must hold numbers, and has 'n.d.' for s02"),
        ("group", {"adjust": "endless"}, "'endless' must hold numbers, and has 'inf' for s03"),
        ("typed", {}, "'typed' must hold numbers, and has 'n.d.' for s02"),
        ("ward", {}, "holds words.*order"),
        ("ward", {"order": ["a", "b"]}, "order lacks these values of 'ward': c, d"),
        ("ward", {"order": {"one": ["a", "b"], "two": ["b"]}}, "'b' of 'ward' is listed twice"),
        ("never", {}, "needs two values or more"),
        ("weight", {}, "no column 'weight'. Its columns are: subject, group, arm"),
        (odd.Survival("age", "never"), {}, "no events"),
        (odd.Survival("minus", "died"), {}, r"cannot be negative.*s02 \(-4\)"),
        (odd.Survival("age", "arm"), {}, "must be 1 for an event.*holds 1, 2.*when="),
        ("group", {"summary": "G", "baseline": "labels"}, "G counts no pairs"),
    ],
)
def test_bad_input_is_named(trait, options, message):
    with pytest.raises(ValueError, match=message):
        associate(SHEET, trait, **options)


@pytest.mark.parametrize(
    ("subjects", "labels"), [(K // 2, ["naive", "treated"]), (K, ["after", "before"])]
)
def test_a_level_that_is_no_group_of_subjects_is_named_with_its_column(subjects, labels):
    study = study_of(K % 2 * 0.6, subject=[f"p{s}" for s in subjects], visit=labels * 12)
    verdict = compare(study, by="visit").verdict
    assert f"in visit {labels[1]!r} as in visit {labels[0]!r}" in verdict


def test_strata_within_subjects_are_labels_even_if_most_are_numbers():
    def with_batches(names):
        columns = {"subject": [f"p{s}" for s in K // 2], "visit": K % 2, "batch": names * 8}
        return compare(study_of(K % 2 * 0.1, **columns), by="visit", strata="batch")

    words, mixed = with_batches(["a", "b", "c"]), with_batches(["1", "2", "2b"])
    assert mixed.settings["categorical"] == ["stratum"]
    assert mixed.to_frame().equals(words.to_frame())


def test_a_last_stage_that_loses_all_its_subjects_is_still_counted():
    study = study_of(K // 6 / 5, stage=K // 6 + 1, age=[*(K[:18] % 5), *[None] * 6])
    assert associate(study, "stage", adjust="age").settings["n_subjects"] == [6, 6, 6, 0]


def test_westfall_young_takes_all_the_permutations_that_a_small_alpha_needs():
    options = {"procedure": "westfall-young", "alpha": 8e-5, "n_permutations": None}
    found = compare(study_of(K // 12 * 0.9, group=K // 12), baseline="uniform", **options)
    assert found.rejected.all()


@pytest.mark.parametrize("held", ["adjust", "strata"])
def test_groups_that_the_design_tells_apart_are_not_called_alike(held):
    study = study_of(K // 16 * 0.9, group=[*"a" * 8, *"b" * 8, *"c" * 8], site=K // 16, lot=K % 2)
    assert "cannot compare a with c, b with c" in compare(study, **{held: "site"}).verdict
    assert "cannot compare" not in compare(study, **{held: "lot"}).verdict
