"""How often compare_groups finds a difference between random halves of one real group.

    python benchmarks/compare_error_rates.py ../shared/data/cohorts/crc [--splits 1000]

The cohort is NAME.csv.gz with NAME-windows.csv. Pairs are counted once, and only the test is
repeated. "thinned" keeps 30% of the cells of one half; "one image" sets five subjects with one
image each against the rest, which is the design that compare_groups warns of. bh can find one
pair alone only with 20 permutations for each pair, so with fewer its rate is too low.
"""

import argparse

import numpy as np

import oddspot as odd
from oddspot.analyses.compare.design import log_radii
from oddspot.analyses.compare.enrichment import log_enrichment
from oddspot.analyses.compare.labellings import Labellings
from oddspot.analyses.compare.permutation import permutation_test
from oddspot.spatial.subjects import Subjects
from oddspot.spatial.summaries.pair_counts import PairCounts, count_pairs

N_THINNINGS = 10


def read_cohort(stem):
    return odd.read_patterns(
        f"{stem}.csv.gz", windows=f"{stem}-windows.csv", id="image", subject="subject", marks="type"
    )


def pooled(patterns, pairs, r):
    """Observed, and expected under both baselines: part, subject, pair, radius."""
    total = Subjects.of(patterns).total
    return np.array([total(part) for part in count_pairs(patterns, pairs, r, "translate", -1)])


def error_rates(whole, altered, n_altered, part, splits, n_permutations, rng):
    """The share of pairs with p ≤ 0.05; and of splits with any finding, by two procedures."""
    rates, n = [], whole.shape[1]
    for _ in range(splits):
        labels = (rng.permutation(n) < n_altered).astype(int)
        other = altered[rng.integers(len(altered), size=n), :, np.arange(n)].swapaxes(0, 1)
        counts = np.where(labels[:, None, None], other, whole)
        labellings = Labellings(labels, 0 * labels, n_permutations, int(rng.integers(2**63)))
        test = permutation_test(log_enrichment(counts[0], counts[part]), labellings)
        wrong = [test.decide(name, 0.05).rejected.any() for name in ("westfall-young", "bh")]
        rates.append([np.mean(test.own.pvalues <= 0.05), *wrong])
    return np.mean(rates, axis=0), np.std(rates, axis=0) / np.sqrt(splits)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cohort")
    parser.add_argument("--splits", type=int, default=1000)
    parser.add_argument("--permutations", type=int, default=1999)
    parser.add_argument("--keep", type=float, default=0.3, help="the share that thinning keeps")
    parser.add_argument("--designs", nargs="+", default=["alike", "thinned", "one image"])
    parser.add_argument("--baselines", nargs="+", default=["labels", "uniform"])
    args = parser.parse_args()
    study, rng = read_cohort(args.cohort), np.random.default_rng(0)
    pairs, r = study.type_pairs, log_radii(study)
    print("group, design, baseline: p ≤ 0.05, any by westfall-young, any by bh (± standard error)")
    for group in dict.fromkeys(study.groups):
        own = study.where(group=group)
        whole, subjects = pooled(own, pairs, r), Subjects.of(own)
        thinned = (
            odd.PatternSet(p._kept(rng.random(len(p)) < args.keep) for p in own)
            for _ in range(N_THINNINGS)
        )
        single = (odd.PatternSet(images[k % len(images)] for images in subjects) for k in range(4))
        half = len(subjects) // 2
        designs = {"alike": ([own], half), "thinned": (thinned, half), "one image": (single, 5)}
        for design in args.designs:
            versions, size = designs[design]
            altered = np.array([pooled(version, pairs, r) for version in versions])
            for baseline in args.baselines:
                part = PairCounts._fields.index(baseline)
                found = error_rates(whole, altered, size, part, args.splits, args.permutations, rng)
                rates = ", ".join(f"{m:.3f} ± {se:.3f}" for m, se in zip(*found, strict=True))
                print(f"{group}, {design}, {baseline}: {rates}", flush=True)


if __name__ == "__main__":
    main()
