"""ACODE's false alarms, bounds and rejections, beside cherry-picking and every fixed choice.

All methods share each replication's fitted learners, so they differ in the selection alone.
With --deals, each replication gives several runs: its inliers are dealt again to tuning,
calibration and the batch.

  null         no outliers among Gaussian rows
  few          ten blatant outliers among a hundred Gaussian rows
  blatant      ten of sixty rows seven standard deviations out in one of four columns
  faults       fourteen of sixty rows with one wild value each, and a small reference
  narrow       sixty of a hundred Gaussian rows vary less than the others
  mixture      the paper's Gaussian mixture in 1,000 dimensions, half the test rows outliers
  hidden       its under-dispersed outliers
  patterns     five clustered point patterns among twenty, against a Poisson model
  pendigits, mammography   the ODDS sets, from --data, half the test rows outliers
  pendigits-30, mammography-30   30 outliers among 130 rows, and 2,000 reference rows
  pendigits-0, mammography-0     no outliers among them
"""

import argparse
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat
from sklearn.svm import OneClassSVM

from oddspot import OddspotWarning, Window, conformal_pvalues, models, multiple_test
from oddspot._acode.conclusion import conclude
from oddspot._acode.patterns import CLASSIFIERS, score_patterns
from oddspot._acode.rows import COUNTING, score_rows
from oddspot._acode.selector import Candidate, Rules, oriented, tune
from oddspot._random import draw_key
from oddspot.inference.closed_testing.local_tests import ADAPTIVE
from oddspot.tables.catalogue import NEAREST
from oddspot.tables.split import ItemOrder

SELECTIONS = ("backed-up", "single")
PAIR = list(Candidate._fields)


def null(rng, options):
    return rng.normal(size=(100, 5)), rng.normal(size=(200, 5)), 0, {}


def few(rng, options):
    test = rng.normal(size=(100, 5))
    test[:10] += 4
    return test, rng.normal(size=(1000, 5)), 10, {}


def blatant(rng, options):
    test = rng.normal(size=(60, 4))
    test[:10, 0] += 7
    return test, rng.normal(size=(800, 4)), 10, {}


def faults(rng, options):
    test = rng.normal(size=(60, 5))
    test[np.arange(14), rng.integers(5, size=14)] += 8
    return test, rng.normal(size=(300, 5)), 14, {}


def narrow(rng, options):
    test = rng.normal(size=(100, 10))
    test[:60] *= 0.7
    return test, rng.normal(size=(600, 10)), 60, {}


def mixture(rng, options):
    centres = np.random.default_rng(options.seed).uniform(-3, 3, (1000, 1000))

    def draw(size, variance):
        return np.sqrt(variance) * rng.normal(size=(size, 1000)) + rng.choice(centres, size)

    return np.concatenate([draw(500, 0.7), draw(500, 1)]), draw(2000, 1), 500, {}


def hidden(rng, options):
    """Each outlier is the one of three inliers nearest the boundary of an adversary's SVM."""
    adversary = OneClassSVM().fit(rng.normal(size=(1000, 100)))
    triples = rng.normal(size=(500, 3, 100))
    margins = np.abs(adversary.decision_function(triples.reshape(-1, 100))).reshape(500, 3)
    outliers = triples[np.arange(500), margins.argmin(axis=1)]
    test = np.concatenate([outliers, rng.normal(size=(500, 100))])
    return test, rng.normal(size=(2000, 100)), 500, {}


def patterns(rng, options):
    square, null = Window.rectangle(x=(0, 1), y=(0, 1)), models.Poisson(100)
    drawn = [
        *models.Thomas(50, 0.03, 2).simulate(square, 5, rng=rng),
        *null.simulate(square, 15, rng=rng),
    ]
    return [replace(one, name=None) for one in drawn], null, 5, {"n_null": 199}


def table(name, rng, options, planted=None):
    data = loadmat(options.data / f"{name}.mat")
    rows, is_outlier = data["X"], data["y"].ravel() == 1
    inliers, outliers = rng.permutation(rows[~is_outlier]), rng.permutation(rows[is_outlier])
    if planted is not None:
        test = np.concatenate([outliers[:planted], inliers[: 130 - planted]])
        return test, inliers[130:2130], planted, {}
    test = np.concatenate([outliers[:50], inliers[:50]])
    return test, inliers[50:1250], 50, {"train_size": 1000, "tune_size": 100}


STUDIES = {
    "null": null,
    "few": few,
    "blatant": blatant,
    "faults": faults,
    "narrow": narrow,
    "mixture": mixture,
    "hidden": hidden,
    "patterns": patterns,
}
for name in "pendigits", "mammography":
    STUDIES[name] = partial(table, name)
    STUDIES |= {f"{name}-{k}": partial(table, name, planted=k) for k in (0, 30)}


def replicate(study, rng, options):
    """For each run on one set of fits, the outcome of each rule and of each fixed pair."""
    test, reference, planted, sizes = STUDIES[study](rng, options)
    rules, key = Rules(alpha=options.alpha, direction=options.direction), draw_key(rng)
    score, defaults = (
        (score_patterns, CLASSIFIERS) if study == "patterns" else (score_rows, COUNTING)
    )
    scored = score(
        test,
        reference,
        alpha=options.alpha,
        key=draw_key(rng),
        learners=options.learners or defaults,
        for_rejections=() if options.learners else [NEAREST],
        n_jobs=options.jobs,
        **sizes,
    )
    for _ in range(options.deals):
        outcomes, rejected, layout = [], {}, scored.layout
        for rule in SELECTIONS:
            own = replace(rules, selection=rule)
            found = conclude(scored, own, key=key, n_jobs=1, progress=False)
            outcomes.append((rule, found.bound(), found.pvalue()))
            rejected[f"ACODE, {rule}"] = found.rejected
            rejected.setdefault("the bounds' own score, as in 0.2.0", found.selected[:2])
        each = fixed_rejections(scored, rules, key)
        rejected = {name: each[r] if isinstance(r, tuple) else r for name, r in rejected.items()}
        rejected |= {f"fixed: {', '.join(end)}": mask for end, mask in each.items()}
        counts = [(name, r[:planted].sum(), r.sum()) for name, r in rejected.items()]
        counts = pd.DataFrame(counts, columns=["method", "true", "all"])
        fixed = tune(scored.counting, layout.calibration, [layout.test], rules, key=key)
        fixed.loc[fixed["local_test"] == ADAPTIVE, "direction"] = "learnt"
        yield pd.DataFrame(outcomes, columns=["rule", "bound", "pvalue"]), fixed, counts, planted
        scored = replace(scored, layout=dealt_again(layout, planted, rng))


def fixed_rejections(scored, rules, key):
    """What each end of each score singles out."""
    found, layout = {}, scored.layout
    for one in scored.candidates:
        for direction in rules.directions:
            values, n = oriented(one, direction, rules, key), len(layout.calibration)
            pvalues = conformal_pvalues(values[layout.test], values[layout.calibration])
            tested = multiple_test(pvalues, alpha=rules.alpha, n_calibration=n)
            found[one.name, direction] = tested.rejected
    return found


def dealt_again(layout, planted, rng):
    """The inliers that did not train, in new roles. The learners never saw the roles."""
    inliers = np.concatenate([layout.tuning, layout.calibration, layout.test[planted:]])
    ends = np.cumsum([len(layout.tuning), len(layout.calibration)])
    tuning, calibration, rest = np.split(rng.permutation(inliers), ends)
    test = np.concatenate([layout.test[:planted], rest])
    pool = np.sort(np.concatenate([calibration, test]))
    return ItemOrder(layout.items, tuning, (pool,), calibration, test)


def estimate(statistic, values, deals):
    """With a bootstrap standard error, in which the runs of one replication stay together."""
    by_fit = np.reshape(values, (-1, deals))
    resamples = np.random.default_rng(0).choice(by_fit, (2000, len(by_fit))).reshape(2000, -1)
    return f"{statistic(by_fit):.3g} ({statistic(resamples, axis=1).std():.2g})"


def report(study, runs, deals, alpha):
    outcomes, tables, counts, planted = zip(*runs, strict=True)
    by_rule = pd.concat(outcomes).groupby("rule")
    methods = {f"ACODE, {rule}": table for rule, table in by_rule}
    fixed = pd.concat(tables, keys=range(len(tables)), names=["run", None])
    methods["cherry-picking"] = fixed.groupby("run").agg({"bound": "max", "pvalue": "min"})
    pairs = fixed.assign(detects=fixed["pvalue"] <= alpha).groupby(PAIR)
    ranked = pairs.agg({"bound": "median", "detects": "mean"})
    ranked = ranked.sort_values(["bound", "detects"], ascending=False)
    for pair in ranked.groupby("local_test").head(1).index:
        methods[f"fixed: {', '.join(pair)}"] = pairs.get_group(pair)

    print(f"\n{study}: {planted[0]} outliers, {len(runs) // deals} replications x {deals} deals\n")
    print("| method | median bound (s.e.) | 10th percentile | detects (s.e.) | bound too high |")
    print("|---|---|---|---|---|")
    for name, table in methods.items():
        bounds, detects = table["bound"].to_numpy(), table["pvalue"].to_numpy() <= alpha
        cells = [
            estimate(np.median, bounds, deals),
            f"{np.quantile(bounds, 0.1):.0f}",
            estimate(np.mean, detects, deals),
        ]
        print(f"| {name} | {' | '.join(cells)} | {np.mean(bounds > planted):.3f} |")

    print("\n| method | outliers singled out (s.e.) | runs with all of them | FDR (s.e.) |")
    print("|---|---|---|---|")
    for name, table in pd.concat(counts).groupby("method", sort=False):
        true, false = table["true"], (table["all"] - table["true"]) / table["all"].clip(lower=1)
        if true.any() or not name.startswith("fixed"):
            cells = estimate(np.mean, true, deals), f"{np.mean(true == planted[0]):.3f}"
            print(
                f"| {name} | {' | '.join(cells)} | {estimate(np.mean, false, deals)} |", flush=True
            )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("studies", nargs="+", choices=STUDIES)
    parser.add_argument("--replications", type=int, default=100)
    parser.add_argument("--alpha", type=float, default=0.1)
    parser.add_argument("--deals", type=int, default=1, help="runs on each replication's fits")
    parser.add_argument("--data", type=Path, default=Path(), help="the folder of the .mat files")
    parser.add_argument("--learners", nargs="+", help="by default all six")
    parser.add_argument("--direction", default="both", choices=["both", "high", "low"])
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore", OddspotWarning)
    for study in options.studies:
        streams = np.random.default_rng(options.seed).spawn(options.replications)
        runs = [run for rng in streams for run in replicate(study, rng, options)]
        report(study, runs, options.deals, options.alpha)


if __name__ == "__main__":
    main()
