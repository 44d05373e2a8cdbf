"""Error rates and power of the reference range, on real cohorts and by simulation.

python benchmarks/reference_range.py [real] [unequal] [simulated] [power] [--cohorts FOLDER]

FOLDER holds NAME.csv.gz (subject, image, group, type, x, y) and NAME-windows.csv (image, x0, x1,
y0, y1) for `crc` and `diabetes`. A split of one group into controls and tested makes every finding
false. Pairs are counted once, and each split runs the arithmetic of `ReferenceRange` on them.
"""

import argparse
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import oddspot as odd
from oddspot.curves.reference_range.comparison import compare
from oddspot.curves.reference_range.counts import SubjectCounts
from oddspot.curves.reference_range.relabelling import relabelled_pvalues
from oddspot.inference.closed_testing.closed import closed_testing_of_pvalues
from oddspot.models import LGCP, Poisson, Strauss, Thomas
from oddspot.spatial.imbalance import imbalances, sampling_of
from oddspot.spatial.subjects import Subjects
from oddspot.spatial.summaries.catalogue import default_radii, mean_intensity
from oddspot.spatial.summaries.pair_counts import pair_counts

SQUARE = odd.Window.rectangle(x=(0, 1), y=(0, 1))
FAMILIES = {
    "Poisson": lambda v: Poisson(200 * v[0]),
    "Strauss": lambda v: Strauss(250 * v[0], min(0.6 * v[1], 1), 0.03 * v[2]),
    "Thomas": lambda v: Thomas(25 * v[0], 0.04 * v[1], 8 * v[2]),
    "LGCP": lambda v: LGCP(5 + np.log(v[0]), 0.6 * v[1], 0.05 * v[2]),
    "Thomas, 12 points": lambda v: Thomas(25 * v[0], 0.04 * v[1], 0.48 * v[2]),
}
COLUMNS = "p ≤ 0.05 | singled out | any rejection | bound above 0 | warned"


class Side(NamedTuple):
    """Subjects that controls or tested ones are drawn from."""

    counts: SubjectCounts
    sampling: np.ndarray


def count(patterns, pairs, r, baseline="uniform"):
    """A `Side` for each pair of types."""
    subjects = Subjects.of(patterns)
    observed, expected = pair_counts(subjects.patterns, pairs, r, baseline=baseline, n_jobs=1)
    areas = np.array([p.window.area for p in patterns])
    sides = []
    for j, pair in enumerate(pairs):
        sampling = sampling_of(subjects, pair)
        arrays = observed[:, j], expected[:, j], areas, subjects.images, sampling[:, 2]
        sides.append(Side(SubjectCounts.of(*arrays), sampling))
    return sides


def radii(patterns):
    intensity = mean_intensity(odd.PatternSet(patterns))
    reach = min(default_radii("K", p.window, intensity)[-1] for p in patterns)
    return np.geomspace(reach / 16, reach, 25)


@cache
def plain_bound(pvalues, k):
    return closed_testing_of_pvalues(pvalues, k).bound()


def analyse(counts, k):
    """The p-values, the rejections, and a function that gives the bound."""
    found = compare(counts, k, 0)
    pvalues, ranks = np.array([[c.pvalue, c.rank_pvalue] for c in found]).T

    def bound():
        if not plain_bound(tuple(sorted(ranks)), k):  # recalibration can only lower it
            return 0
        tables = relabelled_pvalues(counts, k, 0, 0.05)
        return closed_testing_of_pvalues(ranks, k, relabelled=tables).bound()

    return pvalues, odd.multiple_test(pvalues, "bh").rejected, bound


def errors(controls, tested, order, k):
    """The COLUMNS for one split: the first k of `order` are the controls."""
    first, rest = order[:k], order[k:]
    p, rejected, bound = analyse(controls.counts.rows(first).joined(tested.counts.rows(rest)), k)
    warned = bool(imbalances(tested.sampling[rest], controls.sampling[first]))
    return np.mean(p <= 0.05), rejected.mean(), rejected.any(), bound() > 0, warned


def show(*cells):
    words = [f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells]
    print("|", " | ".join(words), "|", flush=True)


def header(text):
    print(f"| {text} |\n|" + "---|" * (text.count("|") + 1))


@cache
def cohort(folder, name):
    """The images, and their eight commonest types."""
    cells = pd.read_csv(folder / f"{name}.csv.gz")
    frames = pd.read_csv(folder / f"{name}-windows.csv", index_col="image")
    patterns = []
    for image, own in cells.groupby("image", sort=False):
        x0, x1, y0, y1 = frames.loc[image]
        window = odd.Window.rectangle(x=(x0, x1), y=(y0, y1))
        labels = {key: own[key].iloc[0] for key in ("subject", "group")}
        xy = own[["x", "y"]].to_numpy(float)
        patterns.append(odd.PointPattern(xy, window, name=image, marks=own["type"], **labels))
    return patterns, list(cells["type"].value_counts().index)


def thinned(patterns, share, rng):
    return [p._kept(rng.random(len(p)) < share) for p in patterns]


def one_image(patterns, rng):
    return [images[rng.integers(len(images))] for images in Subjects.of(patterns)]


def quarters(patterns):
    def central(p):
        x0, y0, x1, y1 = p.window.bounds
        low, high = np.array([[3, 1], [1, 3]]) @ [[x0, y0], [x1, y1]] / 4
        window = odd.Window.rectangle(x=(low[0], high[0]), y=(low[1], high[1]))
        return p._kept(((p.xy >= low) & (p.xy <= high)).all(axis=1), window)

    return [central(p) for p in patterns]


def splits(label, controls, tested, pairs, sizes, runs, rng, baseline="uniform"):
    """A row for each number of controls, with `runs` splits for each pair of types."""
    r, groups = radii(controls if controls is tested else tested), Subjects.of(controls).groups
    sides = list(
        zip(*(count(side, pairs, r, baseline) for side in (controls, tested)), strict=True)
    )
    members = [np.flatnonzero(np.array(groups) == group) for group in dict.fromkeys(groups)]
    for k in sizes:
        found = np.array([
            [errors(*two, rng.permutation(members[run % len(members)]), k) for run in range(runs)]
            for two in sides
        ])  # fmt: skip
        unwarned = (found[..., 2:4].max(axis=-1) * (1 - found[..., 4])).mean()
        show(label, k, *found.mean(axis=(0, 1)), unwarned, found[..., 2].mean(axis=1).max())


def real(options, rng):
    """Splits of real groups, as means over eight types unless others are named."""
    header(f"cohort | controls | {COLUMNS} | false and unwarned | any rejection, worst type")
    crc, types = cohort(options.cohorts, "crc")
    pairs, runs = [(t, t) for t in types], options.runs
    splits("crc", crc, crc, pairs[:8], (5, 10), runs, rng)
    splits("crc, tested thinned to 20%", crc, thinned(crc, 0.2, rng), pairs[:8], (5, 10), runs, rng)
    single, crossed = one_image(crc, rng), list(pairwise(types[:9]))
    splits("crc, one image each", single, single, pairs[:8], (5, 10), runs // 2, rng)
    splits("crc, pairs of types", crc, crc, crossed, (5, 10), runs // 2, rng)
    splits("crc, label baseline", crc, crc, pairs[:8], (5, 10), runs // 2, rng, "labels")
    diabetes, types = cohort(options.cohorts, "diabetes")
    pairs, mixed = [(t, t) for t in types], [replace(p, group=None) for p in diabetes]
    splits("diabetes, 16 types", diabetes, diabetes, pairs, (3,), runs // 4, rng)
    splits("diabetes, 16 types, groups mixed", mixed, mixed, pairs, (5, 8), runs // 4, rng)


def unequal(options, rng):
    """Splits of crc whose two sides were not sampled alike."""
    header(f"tested subjects | controls | {COLUMNS} | false and unwarned | any rejection, worst")
    crc, types = cohort(options.cohorts, "crc")
    for label, controls, tested in [
        ("one image against four", crc, one_image(crc, rng)),
        ("a quarter of each image", crc, quarters(crc)),
        ("ten times the cells", thinned(crc, 0.1, rng), crc),
    ]:
        pairs = [(t, t) for t in types[:8]]
        splits(label, controls, tested, pairs, (5, 10), options.runs // 4, rng)


@cache
def population(family):
    """2,000 subjects whose parameters vary by 25%."""
    rng = np.random.default_rng(list(FAMILIES).index(family))
    models = (FAMILIES[family](np.exp(rng.normal(0, 0.25, 3))) for _ in range(2000))
    patterns = [odd.PointPattern(model.simulate(SQUARE, rng=rng)[0].xy, SQUARE) for model in models]
    return count(patterns, [None], np.geomspace(0.25 / 16, 0.25, 25))[0]


def simulated(options, rng):
    """Ten ordinary subjects, with parameters that vary by 25%."""
    header(f"controls' family | tested | controls | {COLUMNS}")
    for a, b in [*((family, family) for family in FAMILIES), ("Thomas, 12 points", "Thomas")]:
        for k in 4, 5, 12:
            orders = (rng.choice(2000, k + 10, replace=False) for _ in range(5 * options.runs))
            if a != b:
                orders = list(orders)[: options.runs]
            found = [errors(population(a), population(b), order, k) for order in orders]
            show(a, "alike" if a == b else b, k, *np.mean(found, axis=0))


def power(options, rng):
    """Five odd subjects and five Poisson ones against Poisson controls, all varying by 25%."""
    header("odd ones | controls | power | false discovery rate")
    for family in "Thomas", "LGCP", "Strauss":
        for k in 3, 5, 12:
            found = []
            for _ in range(5 * options.runs):
                order = rng.choice(2000, k + 10, replace=False)
                ordinary, others = population("Poisson").counts, population(family).counts
                rejected = analyse(ordinary.rows(order[:-5]).joined(others.rows(order[-5:])), k)[1]
                found.append([rejected[5:].mean(), rejected[:5].sum() / max(rejected.sum(), 1)])
            show(family, k, *np.mean(found, axis=0))


STUDIES = {"real": real, "unequal": unequal, "simulated": simulated, "power": power}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(STUDIES))
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--cohorts", type=Path, default=Path("../shared/data/cohorts"))
    options = parser.parse_args()
    for study in options.studies:
        print(f"\n{STUDIES[study].__doc__}\n")
        STUDIES[study](options, np.random.default_rng(0))
