"""Reproduce the power study of Biscio, Mazoyer and Vejling, and exit with 1 if any row misses.

A figure agrees if it is within four standard errors of the published one, both sides' counted. The
estimator of J differs in detail from theirs, so its figures must be within 0.05.
"""

import argparse
import sys
import time
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd

import oddspot as odd

PUBLISHED = Path(__file__).with_name("published-power.csv")
PUBLISHED_REPLICATIONS = 2000
MODELS = {
    "Poisson": odd.models.Poisson(200),
    "Strauss": odd.models.Strauss(250, 0.6, 0.03),
    "LGCP": odd.models.LGCP(5, 0.6, 0.05),
}
RADII = {"centered-L": np.linspace(0, 0.25, 513), "J": np.linspace(0, 0.076, 200)}
DESIGNS = {
    "shared": {
        "n_ordinary": 5,
        "ranking": ["parallel", "joint"],
        "summary": ["centered-L", "J"],
        "measure": ["erl", "cont", "area"],
        "r": RADII,
    },
    "naive": {"n_ordinary": [5, 9], "ranking": "naive", "r": RADII["centered-L"]},
}
KEYS = ["null", "alternative", "n_ordinary", "ranking", "summary", "measure", "procedure"]
RATES = ["power", "fdr", "fwer"]
STANDARD_ERRORS, J_TOLERANCE = 4, 0.05


def simulate(arguments):
    tables = []
    for pair, (null, alternative) in enumerate(permutations(MODELS, 2)):
        for part, (name, design) in enumerate(DESIGNS.items()):
            print(f"{alternative} among {null}, {name}", file=sys.stderr)
            folder = arguments.checkpoints
            study = odd.power_study(
                MODELS[null],
                MODELS[alternative],
                odd.Window.rectangle(x=(0, 1), y=(0, 1)),
                n_tested=10,
                n_null=2500,
                procedure=["storey-bh", "hochberg"],
                n_replications=arguments.replications,
                checkpoint=folder and folder / f"{null}-{alternative}-{name}.npz",
                rng=np.random.default_rng([arguments.seed, pair, part]),
                n_jobs=arguments.jobs,
                progress=True,
                **design,
            )
            tables.append(study.rates.assign(null=null, alternative=alternative))
    return pd.concat(tables)


def compare(ours):
    """Both sides' figures, with each difference in standard errors and whether all three agree."""
    published = pd.read_csv(PUBLISHED, comment="#").set_index(KEYS)
    # Only power comes with a standard error. A false discovery proportion is 0 where there is no
    # false rejection, so by Cauchy-Schwarz its mean square is at least FDR² / FWER. That gives the
    # least standard error that the FDR can have, and so the strictest comparison.
    fdr, fwer = published["fdr"], published["fwer"]
    published["fdr_se"] = np.sqrt((fdr**2 / fwer - fdr**2) / PUBLISHED_REPLICATIONS)
    published["fwer_se"] = np.sqrt(fwer * (1 - fwer) / PUBLISHED_REPLICATIONS)
    table = published.add_prefix("their_").join(ours.set_index(KEYS)).reset_index()
    table["agrees"] = True
    for rate in RATES:
        difference = table[rate] - table[f"their_{rate}"]
        error = np.hypot(table[f"{rate}_se"], table[f"their_{rate}_se"])
        allowed = np.where(table["summary"] == "J", J_TOLERANCE, STANDARD_ERRORS * error)
        table[f"{rate}_difference"], table[f"{rate}_z"] = difference, difference / error
        table["agrees"] &= difference.abs() <= allowed
    return table


def print_table(header, rows):
    for cells in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(map(str, cells))} |")
    print()


def report(table):
    print_table(
        [*KEYS, *(f"{rate}: ours, published (z)" for rate in RATES), "verdict"],
        [
            [
                *(row[key] for key in KEYS),
                *(f"{row[r]:.4f}, {row[f'their_{r}']:.4f} ({row[f'{r}_z']:+.1f})" for r in RATES),
                "agrees" if row["agrees"] else "MISS",
            ]
            for row in table.to_dict("records")
        ],
    )
    print_table(
        [
            "summary",
            "ranking",
            "rows that agree",
            *(f"{r}: largest gap (largest z)" for r in RATES),
        ],
        [
            [
                *names,
                f"{rows['agrees'].sum()} of {len(rows)}",
                *(
                    f"{rows[f'{r}_difference'].abs().max():.3f} ({rows[f'{r}_z'].abs().max():.1f})"
                    for r in RATES
                ),
            ]
            for names, rows in table.groupby(["summary", "ranking"], sort=False)
        ],
    )
    print(f"{table['agrees'].sum()} of {len(table)} rows agree.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=2000, help="for each row")
    parser.add_argument("--checkpoints", type=Path, help="a folder to save to and resume from")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    if arguments.replications < 40:
        parser.error("--replications must be at least 40, or there is no standard error")
    if arguments.checkpoints:
        arguments.checkpoints.mkdir(parents=True, exist_ok=True)
    table = compare(simulate(arguments))
    report(table)
    print(f"CPU time of this run: {time.process_time():,.0f} s.")
    return int(not table["agrees"].all())


if __name__ == "__main__":
    sys.exit(main())
