"""Time this checkout beside a release's, taking turns, each in a process of its own.

    git worktree add ../earlier ff6c003
    python benchmarks/against_release.py ../earlier [CASE ...] [--data ../shared/data]

The commands may use every core. The rest run on one, but for the gain from two. `compare` and `fit`
need the folder of data, with cohorts/crc.csv.gz, cohorts/crc-windows.csv and sweat-glands/.
"""

import argparse
import gzip
import json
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
from fits import CONTROLS
from speed import MODELS, SHORT_R, SQUARE, R, seconds, show, whole

import oddspot as odd

HERE = Path(__file__).resolve()
# For each case: its turns, and a row for each figure that a turn gives.
CASES = {
    "demo": (11, "`oddspot demo`, to the printed verdict", "the same, to the finished report"),
    "first": (5, "the same, on the first run after installing"),
    **{name: (9, f"whole analysis, {name}") for name in MODELS},
    "isotropic": (9, "centered L of 200 points, isotropic"),
    "J": (9, "J of 200 points"),
    "compare": (3, "`compare` on the repeated cohort, file to report", "the same, peak memory"),
    "fit": (1, "fitting jittered inhibition to four sweat gland controls"),
    "cores": (5, "Poisson analysis, gain from two cores"),
}
NEED_DATA = "compare", "fit"


def time_inside(case, data):
    """Runs in the child, under whichever oddspot its path holds."""
    warnings.simplefilter("ignore")
    if case == "cores":
        works = [whole(MODELS["Poisson"], 2500, n_jobs) for n_jobs in (1, 2)]
        one, two = np.median([[seconds(work, 1) for work in works] for _ in range(11)], axis=0)
        return one / two
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    if case in MODELS:
        return seconds(whole(MODELS[case], 2500, 1), 9)
    if case == "fit":
        controls = odd.load_sweat_glands(data / "sweat-glands")[CONTROLS]
        fit = partial(odd.models.JitteredInhibition.fit, controls, unit=1, rng=0, n_jobs=1)
        fit(n_simulations=1000)  # loads the kernels
        return timeit.timeit(fit, number=1)
    patterns = MODELS["Poisson"].simulate(SQUARE, 300, count=200, rng=0)
    options = {"summary": "J", "r": SHORT_R} if case == "J" else {"r": R, "correction": case}
    return seconds(partial(odd.summarize, patterns, n_jobs=1, **options), 25) / len(patterns)


def repeat_cohort(data, folder, times):
    """The cohort so many times over, under new names; and a tenth of it, to warm up on."""
    with gzip.open(data / "cohorts/crc.csv.gz", "rt") as file:
        header, *cells = file
    frame, *windows = (data / "cohorts/crc-windows.csv").read_text().splitlines(keepends=True)
    with open(folder / "cohort.csv", "w") as file:  # its columns begin with subject, image, group
        file.write(header)
        for k in range(times):
            file.writelines(f"{k}_" + line.replace(",", f",{k}_", 1) for line in cells)
    with open(folder / "windows.csv", "w") as file:
        file.writelines([frame, *(f"{k}_{line}" for k in range(times) for line in windows)])
    few = ("0_" + line.replace(",", ",0_", 1) for line in cells[::10])
    (folder / "few-windows.csv").write_text("".join([frame, *(f"0_{line}" for line in windows)]))
    (folder / "few.csv").write_text("".join([header, *few]))


def run_command(words, environment, folder):
    """The seconds to the verdict and to the end, and the peak memory in bytes."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    command, start = [sys.executable, "-m", "oddspot", *words, "--out", "out"], time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    with subprocess.Popen(command, env=environment, cwd=folder, **pipes) as process:
        lines = [(time.perf_counter() - start, line) for line in process.stdout]
        _, status, usage = os.wait4(process.pid, 0)
    end = time.perf_counter() - start
    if status:
        sys.exit("".join(line for _, line in lines))
    verdict = json.loads((folder / "out/results.json").read_bytes())["verdict"][0]
    shown = next((when for when, line in lines if verdict in line), np.nan)
    return shown, end, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def take_turn(case, checkout, folder, data, *, warming=False):
    """The case's figures, once."""
    # Python keeps its bytecode, as it does for an installed package.
    environment = os.environ | {"PYTHONPATH": str(checkout / "src"), "PYTHONDONTWRITEBYTECODE": ""}
    if case == "demo":
        return run_command(["demo"], environment, folder)[:2]
    if case == "first":
        environment["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=folder)
        return run_command(["demo"], environment, folder)[1:2]
    if case == "compare":
        files = "few.csv --windows few-" if warming else "cohort.csv --windows "
        words = f"compare {files}windows.csv --id image --subject subject --marks type --all-types"
        return run_command([*words.split(), "--seed", "1"], environment, folder)[1:]
    command = [sys.executable, HERE, ".", case, "--inside", "--data", data or "."]
    return [float(subprocess.check_output(command, env=environment, cwd=folder))]


def print_row(title, old, new):
    shown = show
    if "memory" in title:
        shown = lambda size: f"{size / 1e6:,.0f} MB"  # noqa: E731
    elif "gain" in title:
        shown = "{:.2f}×".format
    print(f"| {title} | {shown(old)} | {shown(new)} | {new / old:.2f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--data", type=lambda name: Path(name).resolve())
    parser.add_argument("--repeats", type=int, default=14, help="of the cohort, for compare")
    parser.add_argument("--turns", type=int, help="of every case, in place of its own number")
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.inside:
        return print(time_inside(*options.cases, options.data))
    cases = options.cases or [case for case in CASES if options.data or case not in NEED_DATA]
    if not options.data and set(cases) & set(NEED_DATA):
        parser.error("compare and fit need --data")
    checkouts = options.earlier.resolve(), HERE.parents[1]
    print("| work | earlier | now | share |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as name:
        if "compare" in cases:
            repeat_cohort(options.data, Path(name), options.repeats)
        for case in cases:
            turns, *titles = CASES[case]
            turn = [partial(take_turn, case, own, Path(name), options.data) for own in checkouts]
            for one in turn if case in ("demo", "compare") else ():
                one(warming=True)
            figures = [[one() for one in turn] for _ in range(options.turns or turns)]
            for row in zip(titles, *np.median(figures, axis=0), strict=True):
                print_row(*row)


if __name__ == "__main__":
    main()
