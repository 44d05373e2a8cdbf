"""The empirical Bayes measure beside ERL: power, error rates and time.

python benchmarks/empirical_bayes.py [power] [variants] [blatant] [errors] [fitted] [speed]
                                     [--batches 4000] [--cohort STEM]
"""

import argparse
import time
import warnings
from functools import partial

import numpy as np

import oddspot as odd
from oddspot.curves.direction_weights import learn_weights
from oddspot.curves.directions import Directions
from oddspot.curves.envelope import CurveAxis, Part
from oddspot.curves.rankings import find_ranking
from oddspot.curves.rankings.base import NullCurves
from oddspot.models import LGCP, MaternCluster, Poisson, Strauss, Thomas

SQUARE, R = odd.Window.rectangle(x=(0, 1), y=(0, 1)), np.linspace(0, 0.25, 513)
GRIDS, NAME, N = {"centered-L": R, "pcf": R[4::4]}, "empirical-bayes", 2500
MODELS = {
    "Poisson": Poisson(200),
    "Strauss": Strauss(250, 0.6, 0.03),
    "LGCP": LGCP(5, 0.6, 0.05),
    "blatant": Thomas(25, 0.02, 8),
    "Matérn": MaternCluster(150, 0.07, 1.33),
    "wide Thomas": Thomas(20, 0.13, 10),
    "wide Strauss": Strauss(330, 0.75, 0.06),
    "hard core": Strauss(206, 0, 0.008),
}
PUBLISHED = {"Poisson": ["Strauss", "LGCP"], "Strauss": ["Poisson"], "LGCP": ["Poisson"]}


def simulate(name, size, rng, summaries=("centered-L",)):
    grids = {summary: GRIDS[summary] for summary in summaries}
    return odd.simulate_null(
        MODELS[name], SQUARE, size, summary=list(grids), r=grids, rng=rng, n_jobs=1
    ).values


def by_measure(measure, test, null, batches):
    ranking = find_ranking("parallel", measure, "two-sided")
    return [counts[0] for counts in ranking.counts(test, null, batches, [ranking.ordering])]


def by_sum(test, null, batches):
    """The weighted sum of likelihood ratios in place of the largest. It has no exact band."""
    directions = Directions(null.training, null.axis, 0)
    scores, ratios = directions.scores(test), np.exp(2.3 * directions.scores(null.calibration))
    for rows in batches:
        weights = learn_weights(scores[rows], directions.prior)
        own = (weights * np.exp(2.3 * scores[rows])).sum(axis=1)
        yield 1 + (ratios @ weights.T >= own).sum(axis=0)


ERL, BAYES = partial(by_measure, "erl"), partial(by_measure, NAME)


def pvalues(null, cases, n_batches, n_samples, methods=(BAYES,), summaries=("centered-L",)):
    """For each case (the kinds in a batch): methods × null samples × batches × m p-values.

    Each null sample is fresh, and so are the test curves from which its batches are drawn.
    """
    kinds, each = sorted({kind for case in cases for kind in case}), n_batches // n_samples
    axis = CurveAxis(tuple(Part(name, name, 1, GRIDS[name]) for name in summaries))
    size, rng, found = min(max(map(len, cases)) * each, 1000), np.random.default_rng(0), []
    for _ in range(n_samples):
        curves = NullCurves(*np.split(simulate(null, 2 * N, rng, summaries), 2), axis=axis)
        test = np.vstack([simulate(kind, size, rng, summaries) for kind in kinds])
        batches = [
            size * np.searchsorted(kinds, case) + rng.choice(size, len(case), replace=False)
            for case in cases
            for _ in range(each)
        ]
        found.append([list(method(test, curves, batches)) for method in methods])
    for i, case in enumerate(cases):
        counts = [[one[i * each : (i + 1) * each] for one in sample] for sample in found]
        yield case, np.array(counts).swapaxes(0, 1) / (N + 1)


def rejected(p, procedure="storey-bh"):
    decide = partial(odd.multiple_test, procedure=procedure, n_calibration=N)
    return np.apply_along_axis(lambda row: decide(row).rejected, -1, p)


def rate(outcomes):
    """The first axis holds what is independent: null samples, or whole studies."""
    means = np.reshape(outcomes, (len(outcomes), -1)).mean(axis=1)
    return f"{means.mean():.3f} ± {means.std(ddof=1) / np.sqrt(len(means)):.3f}"


def head(*names):
    row(*names)
    row(*["---"] * len(names))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def label(case, null):
    odd_ones = [f"{case.count(kind)} {kind}" for kind in dict.fromkeys(case) if kind != null]
    return null, len(case), ", ".join(odd_ones) or "none"


def powers(null, odd_ones, n_batches, methods, summaries=("centered-L",)):
    cases = [some + [null] * (10 - len(some)) for some in odd_ones]
    for case, p in pvalues(null, cases, n_batches, n_batches // 20, methods, summaries):
        yield label(case, null), map(rate, rejected(p)[..., np.array(case) != null])


def power(n_batches):
    """The power of Storey-BH at 0.05, with 2,500 simulations in each sample."""
    head("null", "m", "odd", "ERL", "empirical Bayes")
    for null, kinds in PUBLISHED.items():
        odd_ones = [[kind] * k for k in (5, 1) for kind in kinds]
        if null == "Poisson":
            odd_ones += [["Strauss"] * a + ["LGCP"] * b for a, b in [(3, 2), (1, 4), (1, 1)]]
            odd_ones += [[kind] * k for k in (5, 1) for kind in list(MODELS)[4:]]
        for name, cells in powers(null, odd_ones, n_batches // 2, (ERL, BAYES)):
            row(*name, *cells)


def variants(n_batches):
    """The same power, with a sum for the maximum, and with the pair correlation beside L."""
    head("null", "m", "odd", "maximum", "sum", "maximum, with pcf")
    for null, kinds in PUBLISHED.items():
        study = partial(powers, null, [[k] * n for n in (5, 1) for k in kinds], n_batches // 4)
        for (name, cells), (_, more) in zip(
            study((BAYES, by_sum)), study((BAYES,), tuple(GRIDS)), strict=True
        ):
            row(*name, *cells, *more)


def blatant(n_batches):
    """How often one blatant outlier is found, whatever the others are."""
    head("null", "m", "odd", "found")
    for null in PUBLISHED:
        cases = [["blatant"] + [kind] * k for kind in PUBLISHED for k in (9, 99)]
        for case, (p,) in pvalues(null, cases, n_batches // 20, 10):
            row(*label(case, null), rate(rejected(p)[..., 0]))


def errors(n_batches):
    """Error rates at 0.05. The last column is the share of batches in which any bound is false."""
    head("null", "m", "odd", "Storey-BH FDR", "Hochberg FWER", "Simes")
    small, large = [(2, 0), (2, 1), (10, 0), (10, 2), (10, 5), (10, 9)], (0, 10, 50, 90)
    designs = [("Poisson", "Strauss", small), ("LGCP", "Poisson", small)]
    for null, other, sizes in [*designs, ("Poisson", "Strauss", [(100, k) for k in large])]:
        cases = [[other] * k + [null] * (m - k) for m, k in sizes]
        for case, (p,) in pvalues(null, cases, n_batches, 100):
            ordinary, found = np.array(case) == null, rejected(p)
            false_share = found[..., ordinary].sum(-1) / np.maximum(found.sum(-1), 1)
            any_false = rejected(p, "hochberg")[..., ordinary].any(-1)
            # No bound is false unless Simes' test rejects the ordinary ones together.
            ordered = np.sort(p[..., ordinary])
            simes = (ordered <= np.linspace(0, 0.05, ordinary.sum() + 1)[1:]).any(-1)
            row(*label(case, null), *map(rate, (false_share, any_false, simes)))


def fitted(n_batches):
    """A Poisson null fitted to the controls, and 12 tested. Bounds that are too high, at 0.05."""
    head(
        "subjects", "summary", "controls", "odd", "check fails", "bound", "reference bound", "mean"
    )
    truths = {
        "Poisson": lambda factor: Poisson(100),
        "Poisson, varying by 25%": lambda factor: Poisson(100 * factor),
        "Strauss": lambda factor: Strauss(125, 0.6, 0.042),
        "Thomas": lambda factor: Thomas(12, 0.03, 8),
    }
    for truth, summary, k, n_odd in [
        ("Poisson", "centered-L", 6, 0),
        ("Poisson, varying by 25%", "G", 6, 0),  # G, unlike L, depends on what was fitted
        ("Strauss", "centered-L", 6, 0),
        ("Thomas", "centered-L", 6, 0),
        ("Strauss", "centered-L", 6, 6),
    ]:
        rng, outcomes = np.random.default_rng(0), []
        for _ in range(n_batches // 10):
            factors = np.exp(rng.normal(0, 0.25, k + 12 - n_odd))
            models = [*map(truths[truth], factors), *[Thomas(25, 0.04, 4)] * n_odd]
            patterns = [model.simulate(SQUARE, rng=rng)[0] for model in models]
            result = odd.envelope_test(
                patterns[k:], Poisson.fit(patterns[:k]), measure=NAME, summary=summary,
                r=np.linspace(0, 0.12, 25), n_null=499, rng=rng, n_jobs=1,
            )  # fmt: skip
            bound, failed = result.reference_bound(), not result.reference_check.passed
            outcomes.append((failed, result.bound() > n_odd, bound > n_odd, bound))
        row(truth, summary, k, n_odd, *map(rate, np.transpose(outcomes)))


def real(stem, n_batches):
    """Random splits of one group's images, for the two rarest types. Every finding is false."""
    head("type", "null", "splits", "any rejection", "bound above 0")
    cohort = odd.read_patterns(
        f"{stem}.csv.gz", windows=f"{stem}-windows.csv", id="image", subject="subject", marks="type"
    )
    group = cohort.where(group=max(sorted(set(cohort.groups)), key=cohort.groups.count))
    rng, r = np.random.default_rng(0), np.linspace(0, 150, 31)
    for kind in sorted(group.types, key=lambda t: sum(map(len, group.where(types=t))))[:2]:
        images = [odd.PointPattern(p.xy, p.window, name=p.name) for p in group.where(types=kind)]
        curves, outcomes = odd.summarize(images, r=r).values, []
        for _ in range(n_batches // 2):
            result = odd.curve_test(*np.split(rng.permutation(curves), [4]), measure=NAME, rng=rng)
            outcomes.append((result.rejected.any(), result.bound() > 0))
        row(kind, "the other images", len(outcomes), *map(rate, np.transpose(outcomes)))
        images, outcomes = odd.PatternSet(image for image in images if len(image) > 1), []
        for _ in range(n_batches // 20):
            order = rng.permutation(len(images))
            result = odd.envelope_test(
                images[order[6:18]], Poisson.fit(images[order[:6]]), measure=NAME, r=r, n_null=499,
                rng=rng, n_jobs=1,
            )  # fmt: skip
            outcomes.append((result.rejected.any(), result.reference_bound() > 0))
        row(kind, "Poisson, reference bound", len(outcomes), *map(rate, np.transpose(outcomes)))


def speed(n_batches):
    """CPU seconds of an analysis on one thread, the best of three."""
    head("analysis", "ERL", "empirical Bayes", "ratio")
    model, curves = MODELS["Poisson"], simulate("Poisson", 9000, 0)
    patterns = model.simulate(SQUARE, 1000, rng=0)
    windows = [odd.Window.rectangle(x=(0, 1 + i / 1000), y=(0, 1)) for i in range(120)]
    apart = [model.simulate(window, rng=i)[0] for i, window in enumerate(windows)]
    on_patterns = partial(odd.envelope_test, null=model)
    analyses = {
        **{f"{m:,} patterns": partial(on_patterns, patterns[:m]) for m in (10, 100, 1000)},
        "10 patterns, LGCP": partial(on_patterns, patterns[:10], null=MODELS["LGCP"]),
        "10 patterns, matched counts": partial(on_patterns, patterns[:10], match_counts=True),
        "120 windows, 999 nulls": partial(on_patterns, apart, n_null=999, procedure="bh"),
        "10 patterns, 8 controls": partial(
            on_patterns, patterns[:10], null=Poisson.fit(patterns[-8:])
        ),
        **{
            f"{m:,} curves, 5,000 nulls": partial(odd.curve_test, curves[-m:], curves[:5000])
            for m in (10, 1000, 4000)
        },
    }
    for name, analyse in analyses.items():
        times = np.empty((3, 2))
        for place in np.ndindex(times.shape):
            start = time.process_time()
            analyse(measure=("erl", NAME)[place[1]], rng=0, n_jobs=1)
            times[place] = time.process_time() - start
        erl, bayes = times.min(axis=0)
        row(name, f"{erl:.2f}", f"{bayes:.2f}", f"{bayes / erl:.1f}")


STUDIES = {study.__name__: study for study in (power, variants, blatant, errors, fitted, speed)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(STUDIES))
    parser.add_argument("--batches", type=int, default=4000)
    parser.add_argument("--cohort", help="STEM of STEM.csv.gz and STEM-windows.csv, to run alone")
    options = parser.parse_args()
    warnings.simplefilter("ignore", odd.OddspotWarning)
    if options.cohort:
        real(options.cohort, options.batches)
    for study in () if options.cohort else options.studies:
        print(f"\n{STUDIES[study].__doc__}\n")
        STUDIES[study](options.batches)
