"""Time and peak memory as the job grows, each case in a fresh process on one thread.

    python benchmarks/scale.py

"Added" memory is the peak less that of the same process after a tiny analysis.
"""

import multiprocessing
import resource
import sys
import time
import warnings

import numpy as np

import oddspot as odd

CASES = [  # points, n, m; n = 0 summarises one pattern
    (200, 2500, 10),
    (2000, 2500, 10),
    (200, 25_000, 10),
    (200, 2500, 100),
    (200, 100_000, 1000),
    (10**5, 0, 1),
    (10**6, 0, 1),
]


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(points, n, m):
    warnings.simplefilter("ignore")
    square, model = odd.Window.rectangle(x=(0, 1), y=(0, 1)), odd.models.Poisson(points)
    small = odd.models.Poisson(20)
    odd.envelope_test(small.simulate(square, rng=0), small, n_null=19, rng=0, n_jobs=1)
    before = peak_megabytes()
    patterns = model.simulate(square, m - m // 2, rng=1)
    if m > 1:  # half are odd, so that bands are drawn at many levels
        patterns += odd.models.LGCP(np.log(points) - 0.3, 0.6, 0.05).simulate(square, m // 2, rng=2)
    start = time.perf_counter()
    if n:
        reach = odd.envelope_test(patterns, model, n_null=n, rng=0, n_jobs=1).envelopes[0].r[-1]
    else:
        reach = odd.summarize(patterns, n_jobs=1).r[-1]
    elapsed, peak = time.perf_counter() - start, peak_megabytes()
    pairs = (n + m) * points**2 * (np.pi * reach**2 - 8 / 3 * reach**3 + reach**4 / 2) / 2
    return (
        f"| {points:,} | {n:,} | {m:,} | {pairs / 1e6:,.0f} | {elapsed:.2f} s | "
        f"{peak:,.0f} MB | {peak - before:,.0f} MB |"
    )


if __name__ == "__main__":
    print("| points | n | m | close pairs, millions | time | peak memory | added |")
    print("|--:|--:|--:|--:|--:|--:|--:|")
    for case in CASES:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(pool.apply(measure, case), flush=True)
