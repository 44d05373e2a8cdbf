"""How long ACODE's defaults take on a large table, and where the time goes."""

import argparse
import time

import numpy as np

import oddspot as odd
from oddspot._acode.rows import score_rows
from oddspot.tables.learners import LEARNERS


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000, help="in each of the two tables")
    parser.add_argument("--columns", type=int, default=20)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--each", action="store_true", help="also time each learner alone")
    options = parser.parse_args()

    rng = np.random.default_rng(0)
    reference, test = rng.normal(size=(2, options.rows, options.columns))
    planted = options.rows // 20
    test[:planted, :3] += 2.5

    start = time.perf_counter()
    found = odd.acode(test, reference, rng=0, n_jobs=options.jobs, progress=True)
    verdict = str(found)
    seconds = time.perf_counter() - start
    print(f"{planted:,} outliers planted.", verdict, *found.notes, sep="\n")
    print(f"\n| step | seconds |\n|---|---|\n| acode, all defaults | {seconds:.1f} |", flush=True)
    for name in LEARNERS if options.each else ():
        start = time.perf_counter()
        score_rows(test, reference, alpha=0.05, key=0, learners=name)
        print(f"| {name} alone | {time.perf_counter() - start:.1f} |", flush=True)


if __name__ == "__main__":
    main()
