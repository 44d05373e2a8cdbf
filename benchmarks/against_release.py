"""Time this checkout beside an earlier one, taking turns, each in a process of its own.

    git worktree add ../earlier d2adb5f
    python benchmarks/against_release.py ../earlier [CASE ...] [--cohort crc.csv.gz]

`auto` needs a cohort with the columns image, group, x and y, in windows of 1920 by 1440.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from functools import partial
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve()
INSIDE = {
    "Poisson": "whole analysis, Poisson",
    "Strauss": "whole analysis, Strauss",
    "LGCP": "whole analysis, LGCP",
    "translate": "centered L of 200 points, translation",
    "isotropic": "centered L of 200 points, isotropic",
    "bound": "the first bound of a model-free test",
}
COMMANDS = {
    "demo": "`oddspot demo`, with all its files",
    "first": "the same, first run after installing",
    "auto": "`--model auto` on ten images where no model fits",
}


def time_inside(case):
    """Runs in the child, under whichever oddspot its path holds."""
    from speed import MODELS, SQUARE, R, whole

    import oddspot as odd

    warnings.simplefilter("ignore")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    if case == "bound":
        study = odd.load_neurons()
        controls = study.where(group="control")
        patients = study.where(group=["schizoaffective", "schizophrenic"])
        odd.envelope_test(patients[:3], controls[:5]).bound()  # loads the kernels
        return timeit.timeit(odd.envelope_test(patients, controls).bound, number=1)
    if case in MODELS:
        work, units = whole(MODELS[case], 2500, 1), 1
    else:
        patterns, units = MODELS["Poisson"].simulate(SQUARE, 300, count=200, rng=0), 300
        work = partial(odd.summarize, patterns, r=R, n_jobs=1, correction=case)
    work()
    return np.median(timeit.repeat(work, number=1, repeat=9)) / units


def ten_images(cohort, folder):
    """Ten controls and five tested images of one group, each of about 2,500 cells."""
    import pandas as pd

    cells = pd.read_csv(cohort)
    cells = cells[cells["group"] == cells["group"].iloc[0]]
    names = (cells.groupby("image").size() - 2500).abs().nsmallest(15).index
    cells = cells.loc[cells["image"].isin(names), ["image", "x", "y"]]
    cells["group"] = np.where(cells["image"].isin(names[:10]), "control", "tested")
    cells.to_csv(folder / "images.csv", index=False)


def time_once(case, checkout, folder):
    environment = os.environ | {"PYTHONPATH": str(checkout / "src")}
    run = partial(subprocess.run, env=environment, cwd=folder, capture_output=True, check=True)
    if case in INSIDE:
        return float(run([sys.executable, HERE, ".", "--inside", case]).stdout)
    command = ["demo"]
    if case == "auto":
        command = ["patterns", "images.csv", "--windows", "0,1920,0,1440", "--reference", "control"]
        command += ["--model", "auto", "--seed", "1"]
    if case == "first":
        environment["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=folder)
    shutil.rmtree(folder / "out", ignore_errors=True)
    start = time.perf_counter()
    run([sys.executable, "-m", "oddspot", *command, "--out", "out"])
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(COMMANDS | INSIDE))
    parser.add_argument("--cohort", type=Path)
    parser.add_argument("--inside", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.inside:
        return print(time_inside(options.inside))
    from speed import show

    cases = options.cases or [c for c in COMMANDS | INSIDE if c != "auto" or options.cohort]
    checkouts = options.earlier.resolve(), HERE.parents[1]
    print("| work | earlier | now | share of the time | times as fast |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as name:
        if "auto" in cases:
            ten_images(options.cohort, Path(name))
        for case in cases:
            turns = {"auto": 1, "first": 2}.get(case, 5)
            turn = [partial(time_once, case, checkout, Path(name)) for checkout in checkouts]
            for warm_up in turn if case in ("demo", "auto") else ():
                warm_up()
            old, new = np.median([[one() for one in turn] for _ in range(turns)], axis=0)
            cells = (COMMANDS | INSIDE)[case], show(old), show(new), f"{new / old:.2f}"
            print("|", " | ".join(cells), f"| {old / new:.2f} |", flush=True)


if __name__ == "__main__":
    main()
