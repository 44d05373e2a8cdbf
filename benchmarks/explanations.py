"""How often explain() names first the column in which a fault was planted.

    python benchmarks/explanations.py [--runs 10] [--acode] [--data ../shared/data/tables]

By default every faulty row is explained, which is the harder task. With --acode only those are that
acode singles out, as a user would see it. The real tables are scikit-learn's, and the ordinary rows
of each ODDS file (.mat) in --data.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat
from sklearn import datasets

import oddspot as odd
from oddspot.tables.explanation.explainer import Explainer
from oddspot.tables.features import read_columns

N, M, FAULTY = 600, 200, 40


def correlated(rng, n, d=8, rho=0.9):
    lags = np.abs(np.subtract.outer(range(d), range(d)))
    return pd.DataFrame(rng.multivariate_normal(np.zeros(d), rho**lags, n))


def factors(rng, n, d):
    return pd.DataFrame(rng.normal(size=(n, 4)) @ rng.normal(size=(4, d)) + rng.normal(size=(n, d)))


def mixed(rng, n):
    kind = rng.integers(3, size=n)
    table = pd.DataFrame(rng.normal(size=(n, 3)) + 3 * np.eye(3)[kind])
    table["count"], table["dose"] = rng.poisson(4, n) * 1.0, rng.choice([0.1, 0.2, 0.7], n)
    table["mass"] = np.where(rng.random(n) < 0.1, np.nan, rng.gamma(2, 50, n))
    return table.assign(kind=np.array(["a", "b", "c"])[kind], site=rng.choice(["x", "y"], n))


def parts(rng, n):
    table = pd.DataFrame(rng.gamma(3, size=(n, 5)))
    return table.assign(total=table[0] + table[1] + table[2])


def curved(rng, n):
    table = pd.DataFrame(rng.normal(size=(n, 6)))
    table[1], table[2] = (f(table[0]) + 0.1 * table[j] for j, f in ((1, np.square), (2, np.tanh)))
    return table


TABLES = {
    "independent": lambda rng, n: correlated(rng, n, rho=0.0) * 10.0 ** np.arange(-3, 5),
    "correlated": correlated,
    "skewed": lambda rng, n: np.exp(correlated(rng, n, rho=0.6)),
    "heavy tails": lambda rng, n: pd.DataFrame(rng.standard_t(3, size=(n, 8))),
    "mixed types": mixed,
    "parts and total": parts,
    "curved": curved,
    "60 columns": lambda rng, n: factors(rng, n, 60),
    "300 columns": lambda rng, n: factors(rng, n, 300),
}


def real_tables(folder):
    tables = {
        name: getattr(datasets, f"load_{name}")().data
        for name in ("breast_cancer", "diabetes", "wine", "digits")
    }
    for path in sorted(folder.glob("*.mat")):
        content = loadmat(path)
        tables[path.stem] = content["X"][content["y"].ravel() == 0].astype(float)
    return {
        name: lambda rng, n, rows=rows: pd.DataFrame(rng.permutation(rows)[:n])
        for name, rows in tables.items()
    }


def shifted(deviations):
    def fault(rng, value, column):
        if column.dtype == object:
            return "new"
        return (
            np.nan_to_num(value, nan=column.mean())
            + rng.choice([-1, 1]) * deviations * column.std()
        )

    return fault


def mirrored(rng, value, column):
    """An ordinary value from the other side of the column, so that only the combination is odd."""
    return column.quantile(0.03 if value > column.median() else 0.97)


FAULTS = {"4 sd": shifted(4), "6 sd": shifted(6), "combination": mirrored}
RELATED = ("correlated", "60 columns", "300 columns", "breast_cancer", "pendigits")


def trial(draw, fault, seed, through_acode):
    rng = np.random.default_rng(seed)
    table = draw(rng, N + M).rename(columns=str)
    n = len(table) * N // (N + M)
    reference, test = table[:n], table[n:].reset_index(drop=True)
    planted = rng.choice(table.columns[reference.nunique() > 1], FAULTY)
    for row, name in enumerate(planted):
        test.loc[row, name] = FAULTS[fault](rng, test.loc[row, name], reference[name])
    if through_acode:
        lines = odd.acode(test, reference, rng=seed, n_jobs=1).explain()
    else:
        explainer = Explainer(read_columns(test, reference), n)
        lines = explainer.explain(np.arange(FAULTY), list(map(str, range(M))))
    first = lines.groupby("name")["column"].first()
    return [name == planted[int(row)] for row, name in first.items() if int(row) < FAULTY]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--acode", action="store_true")
    parser.add_argument("--data", type=Path, default="../shared/data/tables")
    given = parser.parse_args()
    warnings.simplefilter("ignore", odd.OddspotWarning)
    for kind, draw in (TABLES | real_tables(given.data)).items():
        for fault in FAULTS if kind in RELATED else list(FAULTS)[:-1]:
            hits = [h for seed in range(given.runs) for h in trial(draw, fault, seed, given.acode)]
            print(f"{kind:16} {fault:12} {sum(hits):4} of {len(hits):4}", flush=True)
