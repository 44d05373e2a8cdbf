import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import oddspot as odd
from oddspot.analyses.power.result import clustered_mean
from oddspot.analyses.power.trial import Trials
from oddspot.curves.measures import MEASURES, find_ordering
from oddspot.curves.rankings import RANKINGS
from oddspot.curves.rankings.base import NullCurves
from oddspot.curves.rankings.joint import Joint
from oddspot.curves.rankings.naive import Concatenated

NULL, SPARSE = odd.models.Poisson(60), odd.models.Poisson(15)
R = np.linspace(0, 0.2, 12)
SMALL = {"n_tested": 4, "n_null": 99, "alpha": 0.2, "r": R, "replications_per_null": 5}


@pytest.fixture
def study(square):
    def run(null=NULL, alternative=SPARSE, window=square, **options):
        defaults = SMALL | {"n_replications": 20, "rng": 0, "n_jobs": 1}
        return odd.power_study(null, alternative, window, **defaults | options)

    return run


@pytest.fixture
def trials_run(monkeypatch):
    """The numbers of the null samples that are simulated, as they come."""
    numbers, run = [], Trials.run
    monkeypatch.setattr(Trials, "run", lambda self, i: numbers.append(i) or run(self, i))
    return numbers


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.to_frame(), other.to_frame(), check_exact=True)


def spread(curves):
    return -np.abs(curves - np.median(curves, axis=0)).max(axis=1)


@pytest.mark.parametrize("side", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("decimals", [0, 9])
def test_shared_ranking_equals_ranking_each_batch_alone(side, decimals):
    rng = np.random.default_rng(0)
    null, training = rng.normal(size=(2, 50, 7)).round(decimals)
    test = (rng.normal(size=(12, 7)) * rng.uniform(0.5, 3, (12, 1))).round(decimals)
    batches = [*np.arange(12).reshape(4, 3), np.array([7, 0])]
    orderings = [find_ordering(measure, side) for measure in [*MEASURES, spread]]
    shared = NullCurves(null, training)
    for kind in RANKINGS.values():
        counts = kind(orderings[0]).counts(test, shared, batches, orderings)
        for rows, found in zip(batches, counts, strict=True):
            alone = [kind(o).rank(test[rows], NullCurves(null, training)) for o in orderings]
            np.testing.assert_array_equal(found, [ranked.counts for ranked in alone])
    end_to_end = NullCurves(null[:48].reshape(16, 21))
    np.testing.assert_array_equal(
        Concatenated(orderings[0]).counts(test, shared, batches[:4], orderings),
        [
            [Joint(o).rank(test[rows].reshape(1, 21), end_to_end).counts for o in orderings]
            for rows in batches[:4]
        ],
    )


@pytest.mark.parametrize(("summary", "r"), [("centered-L", R), ("L+J", 1.5 * R)])
def test_agrees_with_running_the_analysis_again_and_again(study, square, summary, r):
    """J is undefined at the larger radii for some patterns, so replications differ in radii."""
    thinner = odd.models.Poisson(30)
    options = {"summary": summary, "r": r, "global_test": "fisher", "n_replications": 200}
    found = study(alternative=thinner, **options).to_frame()
    outcomes = []
    with pytest.warns(odd.OddspotWarning):
        for seed in range(100):
            drawn = [
                *NULL.simulate(square, 2, rng=[seed, 1]),
                *thinner.simulate(square, 2, rng=[seed, 2]),
            ]
            result = odd.envelope_test(
                [odd.PointPattern(p.xy, square) for p in drawn],
                NULL,
                n_null=99,
                alpha=0.2,
                summary=summary.split("+"),
                r=r,
                rng=seed,
                n_jobs=1,
            )
            false, true = result.rejected[:2].sum(), result.rejected[2:].sum()
            outcomes.append([true / 2, false / max(false + true, 1), false > 0, result.bound()])
    for rate, values in zip(["power", "fdr", "fwer", "bound"], np.transpose(outcomes), strict=True):
        error = np.hypot(found[f"{rate}_se"].max(), values.std() / 10)
        assert abs(found[rate].max() - values.mean()) < 4 * error
    assert 0.2 < found["power"].max() < 0.9


def test_exact_rates_when_every_pattern_is_null(study):
    result = study(
        n_ordinary=4,
        n_null=76,
        measure="cont",
        ranking=["naive", "joint"],
        procedure="bonferroni",
        global_test=["concatenated", "simes"],
        n_replications=1000,
    )
    naive, joint = result.rates.itertuples()
    assert abs(naive.fwer - (1 - 0.95**4)) < 4 * naive.fwer_se
    exact = 1 - np.prod([(77 - 3 + j) / (77 + j) for j in range(4)])  # no count is 3 or less
    assert abs(joint.fwer - exact) < 4 * joint.fwer_se
    assert naive.fdr == naive.fwer and np.isnan(naive.power)
    *simes, whole = result.global_rates.itertuples()
    assert abs(whole.rejection_rate - 0.2) < 4 * whole.rejection_rate_se and np.isnan(whole.bound)
    assert simes[0].rejection_rate == simes[0].overcount > naive.fwer


def test_standard_errors_match_the_spread_between_studies(study):
    """With so small a null sample, its luck decides much of the replications that share it."""
    options = {
        "n_null": 4,
        "n_tested": 1,
        "n_ordinary": 1,
        "n_replications": 300,
        "replications_per_null": 50,
    }
    rates = pd.concat(study(**options, measure="cont", rng=seed).rates for seed in range(30))
    reported = np.sqrt((rates["fwer_se"] ** 2).mean())
    assert 0.6 < rates["fwer"].std() / reported < 1.5  # 30 studies tell it to 13%
    assert reported > 2 * np.sqrt(0.2 * 0.8 / 300)  # twice that of independent replications


def test_clustered_mean():
    values = np.random.default_rng(0).random(30)
    assert clustered_mean(values, 1)[1] == pytest.approx(values.std(ddof=1) / np.sqrt(30))
    assert clustered_mean(values.repeat(7), 7) == pytest.approx(clustered_mean(values, 1))
    assert np.isnan(clustered_mean(values, 30)[1])


def test_a_row_does_not_depend_on_the_other_settings_or_on_threads(study):
    lists = {
        "n_tested": [6, 4],
        "n_ordinary": [5, 2],
        "n_null": [149, 99],
        "summary": ["J", "centered-L"],
        "ranking": ["split", "parallel"],
        "measure": ["area", "erl"],
        "n_reference": [2, None],
    }
    many = study(**lists, n_replications=10, n_jobs=2).rates
    assert len(many) == 3 * 2**5
    for place in (0, 17, 38, 95):
        row = many.iloc[[place]].reset_index(drop=True)
        alone = study(**row[list(lists)].to_dict("records")[0], n_replications=10)
        pd.testing.assert_frame_equal(alone.rates, row, check_exact=True)


def test_alpha_lambda_and_side_reach_the_decisions(study):
    regular = odd.models.Strauss(120, 0.0, 0.06)
    rates = study(alternative=regular, alpha=[0.1, 0.3], storey_lambda=[0.005, 0.5]).rates
    power = rates.set_index(["storey_lambda", "alpha"])["power"]
    assert power[0.005].max() == 0 < power[0.5, 0.1] < power[0.5, 0.3]
    less, greater = (study(alternative=regular, side=side).rates for side in ("less", "greater"))
    assert less["power"][0] > 0.6 > 0.2 > greater["power"][0]


def test_defaults_are_those_of_the_analysis(study, square):
    result = study(
        n_tested=[7, 40], n_null=None, alpha=0.01, ranking="naive", n_replications=1, r=[0.1]
    )
    assert result.rates["n_ordinary"].tolist() == [3, 20]
    for m, n_null in zip([7, 40], result.rates["n_null"], strict=True):
        patterns = NULL.simulate(square, m, rng=0)
        direct = odd.envelope_test(patterns, NULL, alpha=0.01, ranking="naive", r=[0.1], rng=0)
        assert n_null == direct.settings["n_null"]
    assert "standard errors are unknown" in str(result)


def test_a_fitted_null_is_fitted_afresh_for_each_null_sample(study):
    seen = []

    class Watched(odd.models.Poisson):
        @classmethod
        def _fit_one(cls, pattern):
            seen.append(pattern.xy.tobytes())
            return super()._fit_one(pattern)

    study(n_reference=[1, 3], fit=Watched)
    assert len(seen) == len(set(seen)) == 4 * 3


def test_a_wrong_fit_breaks_the_error_rate(study):
    clustered = odd.models.Thomas(10, 0.03, 6)
    known, fitted = study(clustered, n_ordinary=4, n_reference=[None, 3], fit="poisson").rates[
        "fwer"
    ]
    assert known < 0.6 < 0.9 < fitted


def test_what_cannot_work_is_said(study):
    result = study(
        ranking=["naive", "joint"],
        procedure=["holm", "exact-stepdown"],
        n_null=10,
        global_test="wmw",
    )
    assert len(result.rates) == 3 and len(result.global_rates) == 1
    assert "exact-stepdown, wmw" in result.notes[0]
    assert "76 (holm, naive" in result.notes[1] and not result.rates["power"][:2].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_ordinary": 5}, "n_ordinary=5 is more than n_tested=4"),
        ({"n_tested": [2, 8], "n_ordinary": 5}, "n_ordinary=5 is more than n_tested=2"),
        ({"alpha": [0.1, 5]}, "alpha must be"),
        ({"n_null": []}, "n_null is an empty list"),
        ({"n_null": 3, "ranking": "naive"}, "fewer than n_tested=4"),
        ({"ranking": "naive", "procedure": "exact-stepdown"}, "share no one null sample"),
        ({"ranking": "paralel"}, "Did you mean 'parallel'"),
        ({"measure": [lambda c: c[:, 1], lambda c: c[:, 2]]}, "two different things"),
        ({"global_test": "adaptive-shiraishi"}, "global_test must be"),
        ({"side": "up"}, "side='up'"),
        ({"fit": "poisson"}, "fit needs n_reference"),
        ({"fit": NULL, "n_reference": 2}, "model class"),
        ({"null": lambda window, rng: rng.random((9, 2)), "n_reference": 2}, "needs a model"),
        ({"alternative": "strauss"}, "alternative must be a model"),
        ({"n_null": 10**12}, "memory"),
        ({"checkpoint": True}, "path of a file"),
    ],
)
def test_bad_input(study, options, message):
    with pytest.raises(ValueError, match=message):
        study(**options)


def test_print_and_plots(study):
    result = study(
        n_null=[39, 99], procedure=["bh", "holm"], global_test=["fisher", "concatenated"]
    )
    first = result.rates.iloc[0]
    assert f"{first.power:.3f} ± {first.power_se:.3f}" in str(result)
    assert "20 replications on 4 null samples, seed 0" in str(result)
    assert json.loads(json.dumps(result.settings))["n_null"] == [39, 99]
    ax = result.plot()
    assert [text.get_text() for text in ax.get_legend().texts] == ["bh", "holm"]
    drawn = result.rates.query("procedure == 'bh'")[["n_null", "power"]]
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), drawn)
    dots = result.plot("rejection_rate", n_null=99)
    assert [label.get_text() for label in dots.get_yticklabels()] == ["fisher", "concatenated"]
    with pytest.raises(ValueError, match="No row has procedure='hommel'"):
        result.plot(procedure="hommel")
    with pytest.raises(ValueError, match="no global_test"):
        study().plot("bound")
    plt.close("all")


def test_a_checkpoint_extends_and_keeps_its_seed(study, tmp_path, trials_run):
    path = tmp_path / "study.npz"
    first = study(checkpoint=path, n_replications=8, rng=None)
    longer = study(checkpoint=path, n_replications=23, rng=None)
    assert_same(study(checkpoint=path, n_replications=8, rng=None), first)
    assert trials_run == [0, 1, 2, 3, 4]
    assert_same(longer, study(n_replications=23, rng=first.settings["seed"]))
    assert list(tmp_path.iterdir()) == [path]


def test_resumes_after_an_interrupt(study, tmp_path, monkeypatch, trials_run):
    run = Trials.run

    def interrupted(self, index):
        if index == 2:
            raise KeyboardInterrupt
        return run(self, index)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Trials, "run", interrupted)
        study(checkpoint=tmp_path / "study.npz")
    resumed = study(checkpoint=tmp_path / "study.npz")
    assert trials_run == [0, 1, 2, 3]
    assert_same(resumed, study())


def test_resumes_after_a_kill(study, tmp_path, trials_run):
    path, options = tmp_path / "study.npz", SMALL | {"r": R.tolist(), "n_replications": 10**6}
    script = (
        "import sys, oddspot as odd; odd.power_study(odd.models.Poisson(60), "
        "odd.models.Poisson(15), odd.Window.rectangle(x=(0, 1), y=(0, 1)), "
        f"checkpoint=sys.argv[1], n_jobs=2, **{options!r})"
    )

    def saved():
        if not path.exists():
            return 0
        with np.load(path) as arrays:
            return len(arrays["outcomes"])

    with subprocess.Popen([sys.executable, "-c", script, path]) as process:
        try:
            while process.poll() is None and saved() < 3:
                time.sleep(0.02)
        finally:
            process.kill()
    assert os.name == "nt" or process.returncode == -signal.SIGKILL
    done = saved()
    resumed = study(checkpoint=path, n_replications=5 * (done + 2), rng=None)
    assert trials_run == [done, done + 1]
    assert_same(resumed, study(n_replications=5 * (done + 2), rng=resumed.settings["seed"]))


def test_a_checkpoint_of_another_study_is_refused_and_kept(study, tmp_path):
    def uniform(count):
        return lambda window, rng: rng.random((count, 2))

    path = tmp_path / "study.npz"
    base = {"checkpoint": path, "alternative": uniform(15), "measure": lambda c: c[:, 5]}
    study(**base)
    before = path.read_bytes()
    for change, message in [
        ({"alpha": 0.1}, r"alpha was \[0.2\] and is now \[0.1\]"),
        ({"null": odd.models.Poisson(61)}, "null was"),
        ({"window": odd.Window.rectangle(x=(0, 2), y=(0, 1))}, "window differs"),
        ({"r": R**1.1 * 0.2**-0.1}, "r was"),
        ({"correction": "isotropic"}, "correction was"),
        ({"side": "less"}, "side was"),
        ({"replications_per_null": 4}, "replications_per_null was 5"),
        ({"alternative": uniform(16)}, "function of your own"),
        ({"measure": lambda c: c[:, 6]}, "function of your own"),
        ({"rng": 1}, "made with seed 0"),
    ]:
        with pytest.raises(ValueError, match=message):
            study(**base | change)
    assert path.read_bytes() == before


def test_a_checkpoint_tells_two_intensity_functions_apart(study, tmp_path):
    path = tmp_path / "study.npz"
    study(checkpoint=path, alternative=odd.models.Poisson(lambda x, y: 30 * x))
    with pytest.raises(ValueError, match="a function of your own"):
        study(checkpoint=path, alternative=odd.models.Poisson(lambda x, y: 30 * y))


def test_a_disk_that_fills_up_leaves_a_checkpoint_to_resume(
    study, tmp_path, trials_run, monkeypatch
):
    def room_for_two_trials(_):
        if len(trials_run) > 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "study.npz"
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", room_for_two_trials)
        with pytest.raises(ValueError, match=r"No space left.* resumes from it\. Make room"):
            study(checkpoint=path)
    assert_same(study(checkpoint=path), study())


def test_files_that_are_no_checkpoint_are_refused_and_kept(study, tmp_path, trials_run):
    with pytest.raises(ValueError, match=r"Could not write .*study\.npz"):
        study(checkpoint=tmp_path / "absent" / "study.npz")
    assert not trials_run
    path = tmp_path / "study.npz"
    study(checkpoint=path)
    whole = path.read_bytes()
    with np.load(path) as arrays:
        header = json.loads(arrays["header"].tobytes()) | {"format_version": 2}
    np.savez(path, header=np.frombuffer(json.dumps(header).encode(), np.uint8))
    with pytest.raises(ValueError, match="Upgrade oddspot"):
        study(checkpoint=path)
    for content in (b"", b"x,y\n1,2\n", whole[:-40]):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="not the checkpoint of a power study"):
            study(checkpoint=path)
        assert path.read_bytes() == content


def test_a_version_1_checkpoint_opens_and_extends(study, test_data, tmp_path, trials_run):
    path = shutil.copy(test_data / "power-v1.npz", tmp_path)
    options = {
        "n_ordinary": [1, 3],
        "ranking": ["parallel", "naive"],
        "procedure": ["bh", "holm"],
        "global_test": ["simes", "concatenated"],
        "checkpoint": path,
        "rng": None,
    }
    stored = study(**options)
    assert stored.settings["seed"] == 7 and not trials_run
    pd.testing.assert_frame_equal(stored.to_frame(), pd.read_csv(test_data / "power-v1.csv"))
    assert study(**options, n_replications=25).n_replications == 25 and trials_run == [4]


@pytest.mark.parametrize("fit", ["poisson", "reference-range"])
def test_a_row_uses_its_own_number_of_controls(study, fit):
    options = {"fit": fit, "n_null": 99 if fit == "poisson" else None, "global_test": "fisher"}
    both, alone = (study(n_reference=k, **options).to_frame() for k in ([3, 9], 3))
    pd.testing.assert_frame_equal(both[both["n_reference"] == 3].reset_index(drop=True), alone)
