"""The empirical Bayes measure beside ERL: power, error rates and time.

python benchmarks/empirical_bayes.py [power] [blatant] [errors] [speed] [--batches 4000]
"""

import argparse
import time
import warnings
from functools import cache, partial

import numpy as np

import oddspot as odd
from oddspot.curves.envelope import CurveAxis, Part
from oddspot.curves.rankings import find_ranking
from oddspot.curves.rankings.base import NullCurves
from oddspot.models import LGCP, MaternCluster, Poisson, Strauss, Thomas

SQUARE, R = odd.Window.rectangle(x=(0, 1), y=(0, 1)), np.linspace(0, 0.25, 513)
AXIS, NAME, N_SAMPLES = CurveAxis((Part("L", "L", 1, R),)), "empirical-bayes", 20
MODELS = {
    "Poisson": Poisson(200),
    "Strauss": Strauss(250, 0.6, 0.03),
    "LGCP": LGCP(5, 0.6, 0.05),
    "blatant": Thomas(25, 0.02, 8),
    # The constants of the measure were settled without these.
    "Matérn": MaternCluster(150, 0.07, 1.33),
    "wide LGCP": LGCP(5.15, 0.3, 0.15),
    "wide Strauss": Strauss(330, 0.75, 0.06),
    "hard core": Strauss(206, 0, 0.008),
}


@cache
def pool(name):
    """Curves to draw from, without replacement within a null sample and its batches."""
    size = 30_000 if name in ("Poisson", "Strauss", "LGCP") else 4000
    seed = list(MODELS).index(name)
    return odd.simulate_null(MODELS[name], SQUARE, size, r=R, rng=seed, n_jobs=1).values


def pvalues(null, cases, n_batches, rng, measures=(NAME,), n=2500):
    """For each case (the kinds in a batch) and measure: null samples × batches × m p-values."""
    kinds, found = sorted({kind for case in cases for kind in case}), []
    for _ in range(N_SAMPLES):
        order = rng.permutation(len(pool(null)))
        curves = NullCurves(pool(null)[order[:n]], pool(null)[order[n : 2 * n]], axis=AXIS)
        size = min(max(map(len, cases)) * n_batches // N_SAMPLES, 4000)
        test = np.vstack(
            [
                pool(k)[order[-size:]] if k == null else rng.choice(pool(k), size, replace=False)
                for k in kinds
            ]
        )
        batches = [
            size * np.searchsorted(kinds, case) + rng.choice(size, len(case), replace=False)
            for case in cases
            for _ in range(n_batches // N_SAMPLES)
        ]
        rankings = [find_ranking("parallel", measure, "two-sided") for measure in measures]
        found.append([r.counts(test, curves, batches, [r.ordering]) for r in rankings])
    each = n_batches // N_SAMPLES
    for i, case in enumerate(cases):
        counts = [[one[i * each : (i + 1) * each] for one in sample] for sample in found]
        yield case, np.array(counts)[:, :, :, 0].swapaxes(0, 1) / (n + 1)


def rejected(p, procedure="storey-bh", n=2500):
    decide = partial(odd.multiple_test, procedure=procedure, n_calibration=n)
    return np.apply_along_axis(lambda row: decide(row).rejected, -1, p)


def rate(outcomes):
    """The error comes from the null samples, which the batches share."""
    means = np.reshape(outcomes, (N_SAMPLES, -1)).mean(axis=1)
    return f"{means.mean():.3f} ± {means.std(ddof=1) / np.sqrt(N_SAMPLES):.3f}"


def label(case, null):
    odd_ones = [f"{case.count(kind)} {kind}" for kind in dict.fromkeys(case) if kind != null]
    return f"{null} | {len(case)} | {', '.join(odd_ones) or 'none'}"


def power(n_batches, rng):
    """The power of Storey-BH at 0.05, with 2,500 simulations in each sample."""
    others = [name for name in MODELS if name not in ("Poisson", "blatant")]
    alternatives = {
        "Poisson": [[kind] * k for k in (5, 1) for kind in others]
        + [["Strauss"] * a + ["LGCP"] * b for a, b in [(3, 3), (3, 2), (2, 2), (1, 1)]],
        "Strauss": [["Poisson"] * 5, ["Poisson"]],
        "LGCP": [["Poisson"] * 5, ["Poisson"]],
    }
    print("| null | m | odd | ERL | empirical Bayes |\n|---|--:|---|--:|--:|")
    for null, odd_ones in alternatives.items():
        cases = [some + [null] * (10 - len(some)) for some in odd_ones]
        for case, p in pvalues(null, cases, n_batches // 4, rng, ("erl", NAME)):
            found = rejected(p)[..., np.array(case) != null]
            print(f"| {label(case, null)} | {' | '.join(map(rate, found))} |", flush=True)


def blatant(n_batches, rng):
    """How often one blatant outlier is found, whatever the others are."""
    print("| null | m | odd | found |\n|---|--:|---|--:|")
    kinds = ("Poisson", "Strauss", "LGCP")
    for null in kinds:
        cases = [["blatant"] + [kind] * k for kind in kinds for k in (9, 99)]
        for case, p in pvalues(null, cases, n_batches // 20, rng):
            print(f"| {label(case, null)} | {rate(rejected(p)[..., 0])} |", flush=True)


def errors(n_batches, rng):
    """Error rates at 0.05. The last column is the share of batches whose bound is false."""
    print("| null | m | odd | Storey-BH FDR | Hochberg FWER | Simes |\n|---|--:|---|--:|--:|--:|")
    sizes = [(2, 0), (2, 1), (10, 0), (10, 2), (10, 5), (10, 9), (100, 0), (100, 10), (100, 50)]
    for null, other, own in ("Poisson", "Strauss", sizes), ("LGCP", "Poisson", sizes[:5:2]):
        cases = [[other] * k + [null] * (m - k) for m, k in own]
        for case, (p,) in pvalues(null, cases, n_batches, rng):
            ordinary, found = np.array(case) == null, rejected(p)
            false_share = found[..., ordinary].sum(-1) / np.maximum(found.sum(-1), 1)
            any_false = rejected(p, "hochberg")[..., ordinary].any(-1)
            # No bound is false unless Simes' test rejects the ordinary ones together.
            simes = rejected(p[..., ordinary], "bh").any(-1)
            cells = " | ".join(map(rate, (false_share, any_false, simes)))
            print(f"| {label(case, null)} | {cells} |", flush=True)


def speed(n_batches, rng):
    """CPU seconds of an analysis on one thread, the best of three."""
    print("| analysis | ERL | empirical Bayes | ratio |\n|---|--:|--:|--:|")
    model, curves = MODELS["Poisson"], pool("Poisson")
    patterns = model.simulate(SQUARE, 1000, rng=0)
    on_patterns = partial(odd.envelope_test, null=model)
    analyses = {
        **{f"{m:,} patterns": partial(on_patterns, patterns[:m]) for m in (10, 100, 1000)},
        "10 patterns, matched counts": partial(on_patterns, patterns[:10], match_counts=True),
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
        print(f"| {name} | {erl:.2f} | {bayes:.2f} | {bayes / erl:.1f} |", flush=True)


STUDIES = {"power": power, "blatant": blatant, "errors": errors, "speed": speed}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(STUDIES))
    parser.add_argument("--batches", type=int, default=4000)
    options = parser.parse_args()
    warnings.simplefilter("ignore", odd.OddspotWarning)
    for study in options.studies:
        print(f"\n{STUDIES[study].__doc__}\n")
        STUDIES[study](options.batches, np.random.default_rng(0))
