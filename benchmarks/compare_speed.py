"""The speed of compare_groups, on one core.

    python benchmarks/compare_speed.py cohort ../shared/data/cohorts/crc [--r-results FILE]
    python benchmarks/compare_speed.py slide

"cohort" times every pair of types beside R's Kcross with graph.fanova, and sets the two's p-values
side by side. Ours is the median of nine runs.
R takes minutes, unless --r-results names a file that an earlier run left.
"slide" compares all pairs of 30 types in a slide of a million cells and seven small ones.
"""

import argparse
import os
import resource
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from compare_error_rates import read_cohort

import oddspot as odd


def timed(study, **options):
    """The result, and its wall and CPU seconds, once the kernels are loaded."""
    odd.compare_groups(odd.load_flu(), types="M2", n_permutations=9)
    wall, cpu = time.perf_counter(), time.process_time()
    found = odd.compare_groups(study, types=study.type_pairs, rng=0, n_jobs=1, **options)
    return found, time.perf_counter() - wall, time.process_time() - cpu


def cohort(stem, saved):
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(saved or f"{folder}/r.csv")
        if not saved.exists():
            script = Path(__file__).with_suffix(".R")
            command = ["Rscript", script, f"{stem}.csv.gz", f"{stem}-windows.csv", saved]
            subprocess.run(command, check=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
        peer = pd.read_csv(saved, index_col=["a", "b"])
    study = read_cohort(stem)
    runs = [timed(study, r=np.linspace(0, 200, 65)) for _ in range(9)]
    found, (wall, cpu) = runs[0][0], np.median([run[1:] for run in runs], axis=0)
    for clock, ours in ("wall", wall), ("cpu", cpu):
        theirs = peer[clock].iloc[0]
        print(f"{clock}: R {theirs:.0f} s, oddspot {ours:.2f} s, {theirs / ours:.0f} times as fast")
    both = peer.loc[list(found.types), ["pvalue"]].set_axis(["graph.fanova"], axis=1)
    both["oddspot"] = found.pvalues
    print(both.sort_values("oddspot").to_string())
    print(f"Rank correlation of the p-values: {both.corr('spearman').iloc[0, 1]:.3f}")


def slide():
    rng, types, patterns = np.random.default_rng(0), [f"t{k:02}" for k in range(30)], []
    for k, n in enumerate([10**6] + 7 * [10**4]):
        side = 10 * n**0.5
        window = odd.Window.rectangle(x=(0, side), y=(0, side))
        marks = pd.Categorical.from_codes(rng.integers(30, size=n), types)
        patterns.append(
            odd.PointPattern(rng.random((n, 2)) * side, window, group=k % 2, marks=marks)
        )
    found, wall, cpu = timed(odd.PatternSet(patterns))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(
        f"{len(found.types)} pairs, radii up to {found.r[-1]:.0f} (1,000 neighbours a cell): "
        f"{wall:.1f} s wall, {cpu:.1f} s CPU, peak {peak:.2f} GiB"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("task", choices=["cohort", "slide"])
    parser.add_argument("stem", nargs="?")
    parser.add_argument("--r-results")
    args = parser.parse_args()
    warnings.simplefilter("ignore", odd.OddspotWarning)
    cohort(args.stem, args.r_results) if args.task == "cohort" else slide()
