"""Table 2 of Bates et al. (2023) on the ODDS pendigits and mammography sets.

Each practitioner trains an isolation forest on their own reference rows, and applies Storey-BH at
level 0.2 to test sets with 10% outliers. The folder must hold pendigits.mat and mammography.mat.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.io import loadmat

import oddspot as odd

PUBLISHED_POWER = {"pendigits": (0.417, 0.096), "mammography": (0.176, 0.059)}
LEVEL = 0.2


def practitioner(inliers, outliers, options, rng):
    """Mean (FDR, power) over the test sets, for marginal and for conditional p-values."""
    reference, unseen = np.split(rng.permutation(inliers), [len(inliers) // 2])
    n_calibration = min(2000, int(options.calibration_share * len(reference)))
    m = min(2000, (len(reference) - n_calibration) // 3)
    detector = odd.ConformalDetector(calibration_size=n_calibration, random_state=rng)
    detector.fit(reference)
    rows = np.concatenate([unseen, outliers])
    kinds = [detector.pvalues(rows), detector.pvalues(rows, adjustment="monte-carlo", delta=0.1)]
    rates = np.empty((options.test_sets, 2, 2))
    for rate in rates:
        ordinary = rng.choice(len(unseen), m - m // 10, replace=False)
        planted = len(unseen) + rng.choice(len(outliers), m // 10, replace=False)
        test = np.concatenate([ordinary, planted])
        for kind, pvalues in enumerate(kinds):
            rejected = odd.multiple_test(pvalues[test], "storey-bh", alpha=LEVEL).rejected
            false, true = np.split(rejected, [len(ordinary)])
            rate[kind] = false.sum() / max(rejected.sum(), 1), true.mean()
    return rates.mean(axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--practitioners", type=int, default=100)
    parser.add_argument("--test-sets", type=int, default=100)
    parser.add_argument(
        "--calibration-share",
        type=float,
        default=1 / 3,
        help="of the reference rows; the paper has half as many calibrate as train",
    )
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    print("| data | p-values | power (s.e.) | published | mean FDR | 90th percentile of FDR |")
    print("|---|---|---|---|---|---|")
    for name, published in PUBLISHED_POWER.items():
        data = loadmat(options.folder / f"{name}.mat")
        rows, is_outlier = data["X"], data["y"].ravel() == 1
        streams = np.random.default_rng(options.seed).spawn(options.practitioners)
        rates = np.array(
            [practitioner(rows[~is_outlier], rows[is_outlier], options, rng) for rng in streams]
        )
        for kind, label in enumerate(["marginal", "conditional"]):
            fdr, power = rates[:, kind].T
            error = power.std(ddof=1) / np.sqrt(len(power))
            print(
                f"| {name} | {label} | {power.mean():.3f} ({error:.3f}) | {published[kind]} "
                f"| {fdr.mean():.3f} | {np.quantile(fdr, 0.9):.3f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
