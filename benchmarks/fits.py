"""The time that fits take on one core.

Strauss and LGCP fits run beside spatstat's profilepl and kppm, on the same patterns. Given the
folder of the sweat gland data, it also times the soft-core and jittered inhibition fits.
"""

import argparse
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import oddspot as odd
from oddspot.models import LGCP, JitteredInhibition, SoftCore, Strauss

CONTROLS = ["96", "149", "203", "205"]

# A line for each pattern: seconds, then the estimates in our order.
SPATSTAT = """
suppressMessages(library(spatstat))
arguments <- commandArgs(TRUE)
fit <- list(
  Strauss = function(X) {
    radii <- data.frame(r = seq_len(as.integer(arguments[3])) / as.integer(arguments[3]))
    best <- profilepl(radii / sqrt(intensity(X)), Strauss, X ~ 1, verbose = FALSE)
    c(exp(coef(best$fit)), best$param$r[best$iopt])
  },
  LGCP = function(X) {
    best <- kppm(X ~ 1, "LGCP")
    c(best$mu, best$clustpar)
  })[[arguments[2]]]
points <- read.csv(arguments[1])
patterns <- lapply(split(points, points$id), function(p) ppp(p$x, p$y))
invisible(fit(patterns[[1]]))
for (X in patterns) {
  seconds <- system.time(estimates <- fit(X))[["elapsed"]]
  cat(seconds, estimates, "\\n")
}
"""


def timed(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def ours(family, patterns):
    family.fit(patterns[0])
    runs = [timed(family.fit, pattern) for pattern in patterns]
    return np.array([[seconds, *fit.parameters.values()] for seconds, fit in runs])


def theirs(family, patterns, n_radii):
    with tempfile.TemporaryDirectory() as folder:
        script, points = Path(folder, "fits.R"), Path(folder, "points.csv")
        script.write_text(SPATSTAT)
        patterns.to_frame().to_csv(points, index=False)
        command = ["Rscript", script, points, family.__name__, str(n_radii)]
        run = subprocess.run(command, capture_output=True, text=True, check=True)
    return np.loadtxt(run.stdout.splitlines(), ndmin=2)


def beside_spatstat(n_patterns, n_radii):
    square, has_r = odd.Window.rectangle(x=(0, 1), y=(0, 1)), shutil.which("Rscript")
    print(f"Medians over {n_patterns} patterns. profilepl tries {n_radii} radii, and we try 128.")
    if not has_r:
        print("R is not installed, so spatstat is not timed.")
    print("\n| truth | fitted by | ms a fit | time over ours | estimates |\n" + "|---" * 5 + "|")
    for model, peer in (Strauss(250, 0.6, 0.03), "profilepl"), (LGCP(5, 0.6, 0.05), "kppm"):
        patterns = model.simulate(square, n_patterns, rng=0)
        rows = {"oddspot": np.median(ours(type(model), patterns), axis=0)}
        if has_r:
            rows[peer] = np.median(theirs(type(model), patterns, n_radii), axis=0)
        for who, (seconds, *estimates) in rows.items():
            shown = ", ".join(f"{estimate:.3g}" for estimate in estimates)
            ratio = seconds / rows["oddspot"][0]
            print(f"| {model} | {who} | {1000 * seconds:.1f} | {ratio:.0f} | {shown} |")


def sweat_glands(folder):
    study = odd.load_sweat_glands(folder)
    print("\n| subject | points | fit | seconds |\n" + "|---" * 4 + "|")
    SoftCore.fit(study["203"])
    for pattern in study[[*CONTROLS, "23"]]:
        seconds, fit = timed(SoftCore.fit, pattern)
        print(f"| {pattern.name} | {len(pattern)} | {fit} | {seconds:.2f} |")
    controls = study[CONTROLS]
    JitteredInhibition.fit(controls, n_simulations=1000, rng=0)
    seconds, mixture = timed(JitteredInhibition.fit, controls, unit=1, rng=0, n_jobs=1)
    for pattern, fit in zip(controls, mixture.components, strict=True):
        print(f"| {pattern.name} | {len(pattern)} | {fit} | {seconds:.1f} for all four |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="with glands.csv and meta.csv")
    parser.add_argument("--patterns", type=int, default=10, help="of each model")
    parser.add_argument("--radii", type=int, default=20, help="for profilepl")
    options = parser.parse_args()
    beside_spatstat(options.patterns, options.radii)
    if options.folder:
        sweat_glands(options.folder)
