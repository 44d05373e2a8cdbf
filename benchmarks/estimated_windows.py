"""How K and the false alarm rate fare when the window is estimated from the points.

    python benchmarks/estimated_windows.py [--patterns 200]

Each pattern is simulated in a window of area 1, read with each kind of window, and tested at 0.05
against the model that made it, with its own count and in the window that it was read with.
"""

import argparse
import warnings

import numpy as np
import shapely

import oddspot as odd

RADIUS = 0.1
MODELS = {"uniform": odd.models.Poisson(300), "clustered": odd.models.Thomas(10, 0.04, 30)}


def unit_area(shape):
    return odd.Window(shapely.transform(shape, lambda xy: xy / np.sqrt(shape.area)))


DISC = shapely.Point(0, 0).buffer(1, quad_segs=16)
SHAPES = {
    "square": unit_area(shapely.box(0, 0, 1, 1)),
    "disc": unit_area(DISC),
    "C": unit_area(DISC - shapely.Point(0, 0).buffer(0.5) - shapely.box(0, -0.35, 1, 0.35)),
}


def measure(patterns, model):
    """The mean of K, and the share of patterns that are called odd."""
    k = odd.summarize(patterns, "K", r=[0, RADIUS], n_jobs=1).values[:, 1].mean()
    options = {"r": np.linspace(0, 0.2, 21), "n_null": 99, "match_counts": True, "n_jobs": 1}
    pvalues = [
        odd.envelope_test(patterns[[i]], model, rng=i, **options).pvalues[0]
        for i in range(len(patterns))
    ]
    return k, np.mean(np.array(pvalues) <= 0.05)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patterns", type=int, default=200)
    n = parser.parse_args().patterns
    warnings.simplefilter("ignore", odd.OddspotWarning)
    print(f"K({RADIUS}) over that in the real window; false alarms among {n} patterns.\n")
    print("| points | window | real | `extent` | `hull` | `concave` |\n" + "|---" * 6 + "|")
    for seed, (points, model) in enumerate(MODELS.items()):
        for shape, window in SHAPES.items():
            real = odd.PatternSet(model.simulate(window, n, rng=seed))
            truth, alarms = measure(real, model)
            cells = [f"{alarms:.0%}"]
            for kind in "extent", "hull", "concave":
                k, alarms = measure(odd.read_patterns(real.to_frame(), windows=kind), model)
                cells.append(f"{k / truth:.2f}; {alarms:.0%}")
            print(f"| {points} | {shape} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
