"""How often each local test rejects when no item is an outlier.

Prints the rates, and fails if one is more than four standard errors above its level.
"""

import argparse
import itertools
import sys

import numpy as np

import oddspot as odd

LEVELS = (0.05, 0.01)
CALIBRATION_SIZES = (10, 50, 1000)
TEST_SIZES = (1, 3, 20, 500)
TESTS = {
    **{name: name for name in ("simes", "storey-simes", "exact-simes", "fisher", "wmw")},
    **{f"lehmann-{k}": odd.Lehmann(k) for k in (3, 7, 50)},
    "shiraishi, g = −log(1 − u)": odd.Shiraishi(lambda u: -np.log1p(-u)),
    "adaptive-shiraishi": "adaptive-shiraishi",
}


def null_pvalues(test, n, m, replications, rng):
    """A guarantee is over the permutations too, so they are drawn anew every 100 batches."""
    pvalues = np.empty(replications)
    for i in range(replications):
        if i % 100 == 0 or test == "adaptive-shiraishi":
            seed = int(rng.integers(2**32))
        closed = odd.closed_testing(rng.random(m), rng.random(n), local_test=test, rng=seed)
        pvalues[i] = closed.pvalue()
    return pvalues


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=10_000)
    parser.add_argument("--adaptive-replications", type=int, default=1_000)
    parser.add_argument("--only", choices=TESTS, help="run this local test alone")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cells", action="store_true", help="also print the rates at each (n, m)")
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    cells = list(itertools.product(CALIBRATION_SIZES, TEST_SIZES))

    print("| local test | batches | highest rate at 0.05 | at 0.01 | most standard errors above |")
    print("|---|---|---|---|---|")
    worst, details, levels = -np.inf, [], np.array(LEVELS)
    for name, test in TESTS.items():
        if args.only not in (None, name):
            continue
        count = args.adaptive_replications if name == "adaptive-shiraishi" else args.replications
        pvalues = np.array([null_pvalues(test, n, m, count, rng) for n, m in cells])
        rates = (pvalues[:, :, None] <= levels).mean(axis=1)
        excess = ((rates - levels) / np.sqrt(levels * (1 - levels) / count)).max()
        worst = max(worst, excess)
        high = rates.max(axis=0)
        print(f"| {name} | {count:,} | {high[0]:.4f} | {high[1]:.4f} | {excess:.1f} |", flush=True)
        details += [(name, *cell, *rate) for cell, rate in zip(cells, rates, strict=True)]
    if args.cells:
        print("\n| local test | n | m | rate at 0.05 | at 0.01 |\n|---|---|---|---|---|")
        for row in details:
            print("| {} | {} | {} | {:.4f} | {:.4f} |".format(*row))
    if worst > 4:
        sys.exit(f"A test is {worst:.1f} standard errors above its level.")


if __name__ == "__main__":
    main()
