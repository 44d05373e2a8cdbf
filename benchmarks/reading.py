"""Time and memory to read marked cells, each case in a fresh process.

    python benchmarks/reading.py [MILLIONS ...]

A million cells lie in 1,000 images, four to a patient, whose field numbers restart. "Added"
memory is the peak less that before reading.
"""

import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet
from scale import peak_megabytes

from oddspot import read_patterns


def write(size, folder):
    rng, image = np.random.default_rng(0), np.arange(size) // 1000
    patients = pa.array([f"P{number:04}" for number in range(size // 4000 + 1)])
    table = pa.table(
        {
            "patient": patients.take(image // 4),
            "fov": image % 4 + 1,
            "group": pa.array(["control", "treated"]).take(image // 4 % 2),
            "type": pa.array([f"type {n}" for n in range(12)]).take(rng.integers(12, size=size)),
            "x": rng.uniform(0, 1000, size).round(2),
            "y": rng.uniform(0, 1000, size).round(2),
        }
    )
    csv.write_csv(table, folder / "cells.csv")
    parquet.write_table(table, folder / "cells.parquet")


def measure(path):
    before, start, cpu = peak_megabytes(), time.perf_counter(), time.process_time()
    study = read_patterns(path, windows="0,1000,0,1000")
    return (
        f"| {path.suffix} | {study.counts.sum():,} | {len(study):,} | "
        f"{time.perf_counter() - start:.1f} s | {time.process_time() - cpu:.1f} s | "
        f"{peak_megabytes() - before:,.0f} MB |"
    )


def apart(job, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(job, arguments)


if __name__ == "__main__":
    print("| file | cells | images | time | CPU time | added memory |\n|---|--:|--:|--:|--:|--:|")
    for millions in map(float, sys.argv[1:] or (1, 10)):
        with tempfile.TemporaryDirectory() as name:
            apart(write, int(millions * 10**6), Path(name))
            for path in sorted(Path(name).iterdir()):
                print(apart(measure, path), flush=True)
