"""Error rates of the pattern analyses by simulation, and the power of the directed test.

python benchmarks/pattern_error_rates.py [check] [blocks] [model-free] [directed]
"""

import argparse
import warnings
from functools import partial
from unittest.mock import patch

import numpy as np
import shapely

import oddspot as odd
from oddspot.curves import relabelling
from oddspot.models import LGCP, Poisson, Strauss

SQUARE = odd.Window.rectangle(x=(0, 1), y=(0, 1))
R = np.linspace(0, 0.25, 65)


def rate(outcomes):
    return f"{np.mean(outcomes):.3f} ± {np.std(outcomes, ddof=1) / np.sqrt(len(outcomes)):.3f}"


def check(runs, rng):
    """How often the reference check fails when the family is right."""
    subjects = {
        "Poisson": lambda v: Poisson(200 * v[0]),
        "Strauss": lambda v: Strauss(250 * v[0], min(0.6 * v[1], 1), 0.03 * v[2]),
        "LGCP": lambda v: LGCP(5 + np.log(v[0]), 0.6 * v[1], 0.05 * v[2]),
    }
    print("| family | parameters | 4 controls | 12 controls |\n|---|---|--:|--:|")
    for name, subject in subjects.items():
        for spread, label in (0, "shared"), (0.25, "vary by 25%"):
            cells = []
            for k in 4, 12:
                failed = []
                for _ in range(runs):
                    models = [subject(np.exp(rng.normal(0, spread, 3))) for _ in range(k)]
                    controls = [model.simulate(SQUARE, rng=rng)[0] for model in models]
                    outcome = odd.check_reference(
                        controls, type(models[0]), n_null=999, r=R, rng=rng, n_jobs=1
                    )
                    failed.append(not outcome.passed)
                cells.append(rate(failed))
            print(f"| {name} | {label} | {' | '.join(cells)} |", flush=True)


def blocks(runs, rng):
    """Three windows, each with two ordinary patterns and one clustered."""
    strip, disc = (
        odd.Window.rectangle(x=(0, 2), y=(0, 0.4)),
        odd.Window(shapely.Point(0, 0).buffer(0.5)),
    )
    null, clustered, ordinary = Poisson(100), LGCP(4.1, 1, 0.05), np.tile([True, True, False], 3)
    print(
        "| blocks by | Storey-BH FDR | Hochberg FWER | bound too high | Storey-BH power |\n"
        "|---|--:|--:|--:|--:|"
    )
    for match_counts in False, True:
        outcomes = []
        for _ in range(5 * runs):
            patterns = [
                p
                for w in (SQUARE, strip, disc)
                for model in (null, null, clustered)
                for p in model.simulate(w, rng=rng)
            ]
            result = odd.envelope_test(
                patterns, null, n_null=359, r=R[:26], match_counts=match_counts, rng=rng, n_jobs=1
            )
            found, strict = result.rejected, odd.multiple_test(result.pvalues, "hochberg").rejected
            fdp = found[ordinary].sum() / max(found.sum(), 1)
            outcomes.append(
                [fdp, strict[ordinary].any(), result.bound(ordinary) > 0, found[~ordinary].mean()]
            )
        label = "window and count" if match_counts else "window"
        print(f"| {label} | {' | '.join(map(rate, np.transpose(outcomes)))} |", flush=True)


def model_free(runs, rng):
    """How often the bound claims an odd one among ordinary Poisson patterns (199 relabellings)."""
    print(
        "| score | reference | ordinary | clustered | parallel, plain | parallel | split | "
        "Storey-BH FDR |\n|---|--:|--:|--:|--:|--:|--:|--:|"
    )
    for summary, measure, n, m0, m1 in [
        ("centered-L", "erl", 4, 10, 0),
        ("J", "area", 4, 10, 0),
        ("centered-L", "erl", 12, 19, 0),
        ("J", "area", 12, 19, 0),
        ("J", "area", 12, 15, 4),
        ("J", "area", 99, 50, 0),
    ]:
        r = R if summary != "J" else np.linspace(0, 0.07, 65)
        ordinary, clustered = (
            odd.simulate_null(model, SQUARE, size, summary=summary, r=r, rng=rng).values
            for model, size in [(Poisson(200), 20_000), (LGCP(4.3, 2, 0.05), 2000)]
        )
        analyse, outcomes = partial(odd.curve_test, measure=measure, n_jobs=1), []
        for _ in range(50 * runs):
            curves = np.vstack(
                [rng.choice(ordinary, n + m0, False), rng.choice(clustered, m1, False)]
            )
            test, null = curves[n:], curves[:n]
            with patch.object(relabelling, "FEW_NULLS", 0):
                plain = analyse(test, null)
            alarm = plain.bound(range(m0)) > 0
            with patch.object(relabelling, "RELABELLINGS", 199):  # it can only lower a bound
                still = alarm and analyse(test, null).bound(range(m0)) > 0
            split = analyse(test, null, ranking="split").bound(range(m0)) > 0
            found = plain.rejected
            outcomes.append([alarm, still, split, found[:m0].sum() / max(found.sum(), 1)])
        cells = f"{summary}, {measure}", n, m0, m1, *map(rate, np.transpose(outcomes))
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def directed(runs, rng):
    """Five Poisson and five Strauss patterns a batch, 20 batches to each null sample."""
    null, alternative = Poisson(200), Strauss(250, 0.6, 0.03)
    print("| test | Storey-BH power | FDR |\n|---|--:|--:|")
    for label, against in ("envelope", None), ("directed", alternative):
        means = []
        for _ in range(max(runs // 5, 2)):
            patterns = null.simulate(SQUARE, 100, rng=rng) + alternative.simulate(
                SQUARE, 100, rng=rng
            )
            pvalues = odd.envelope_test(
                patterns, null, n_null=2500, against=against, rng=rng, n_jobs=1
            ).pvalues
            batches = np.hstack(pvalues.reshape(2, 20, 5))
            found = np.array([odd.multiple_test(p, n_calibration=2500).rejected for p in batches])
            means.append(
                [found[:, 5:].mean(), np.mean(found[:, :5].sum(1) / np.maximum(found.sum(1), 1))]
            )
        print(f"| {label} | {' | '.join(map(rate, np.transpose(means)))} |", flush=True)


STUDIES = {"check": check, "blocks": blocks, "model-free": model_free, "directed": directed}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(STUDIES))
    parser.add_argument("--runs", type=int, default=200)
    options = parser.parse_args()
    warnings.simplefilter("ignore", odd.OddspotWarning)
    for study in options.studies:
        print(f"\n{STUDIES[study].__doc__}\n")
        STUDIES[study](options.runs, np.random.default_rng(0))
