"""Seeded analyses through the public interface, whose numbers later releases must repeat.

With a release installed, `python cases.py FOLDER` records them, and pickles what users may have.
"""

import contextlib
import inspect
import io
import json
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from sklearn.neighbors import LocalOutlierFactor

import oddspot as odd
from oddspot.cli import main
from oddspot.models import Poisson, Strauss

SQUARE = odd.Window.rectangle(x=(0, 1), y=(0, 1))
HOLED = odd.Window(shapely.box(0, 0, 1.2, 1) - shapely.box(0.4, 0.4, 0.6, 0.6))
R = np.linspace(0, 0.15, 16)
RANKINGS = ["parallel", "joint", "split", "naive"]
REGULAR = Strauss(90, 0.3, 0.06)
# The only rule that ACODE had in the first release.
SINGLE = {"selection": "single"} if "selection" in inspect.signature(odd.acode).parameters else {}


def group(name, model, n, window=SQUARE):
    drawn = model.simulate(window, n, rng=list(name.encode()))
    return odd.PatternSet(
        odd.PointPattern(p.xy, window, name=f"{name}{i}", group=name) for i, p in enumerate(drawn)
    )


def study():
    return group("control", Poisson(60), 8), group("a", Poisson(60), 2) + group("b", REGULAR, 3)


def rows():
    table = np.random.default_rng(0).normal(size=(260, 3))
    table[:20] += 2
    return table[:60], table[60:]


def found(result):
    edges = np.array([[one.lower, one.upper] for one in result.envelopes])
    numbers = [*result.pvalues, *result.adjusted, result.bound(), result.pvalue()]
    return [*numbers, *np.where(np.isfinite(edges), edges, 0).sum(axis=2).ravel()], str(result)


def analyses():
    """Each case's name, and a function that gives its numbers and its text."""
    controls, tested = study()

    def test(null, patterns=tested, **options):
        defaults = {"r": R, "rng": 1, "alpha": 0.1, "n_jobs": 1}
        return lambda: found(odd.envelope_test(patterns, null, **defaults | options))

    sample = odd.simulate_null(Poisson.fit(controls), SQUARE, 299, r=R, rng=2)
    curves = np.random.default_rng(0).normal(size=(205, 9)).cumsum(axis=1)
    for ranking in RANKINGS:
        yield f"model {ranking}", test(Poisson(60), ranking=ranking, n_null=199)
        yield f"sample {ranking}", test(sample, ranking=ranking, measure="area")
        yield f"patterns {ranking}", test(controls, ranking=ranking, measure="cont")
        yield (
            f"curves {ranking}",
            lambda r=ranking: found(odd.curve_test(2 * curves[:5], curves[5:], ranking=r)),
        )
    for summary in "K", "L", "pcf", "F", "G", "J", ["L", "J"]:
        yield f"summary {summary}", test(Poisson(60), summary=summary, r=None, n_null=99)
    for correction in "isotropic", "border":
        yield correction, test(Poisson(60), correction=correction, n_null=99, alternative="less")
    blocks = tested + group("c", Poisson(60), 1, HOLED)
    yield "fitted", test(Strauss.fit(controls), n_null=199)
    yield "blocks", test(Poisson.fit(controls), blocks, n_null=199, ranking="split")
    yield "matched", test(Poisson(60), match_counts=True, n_null=199, procedure="holm")
    yield "directed", test(Poisson.fit(controls), against=REGULAR, n_null=199)

    def power():
        result = odd.power_study(
            Poisson(60), REGULAR, SQUARE, n_tested=[3, 4], n_null=[59, 99], alpha=0.2, r=2 * R,
            ranking=RANKINGS, measure=["erl", "area"], summary=["L", "L+J"], n_reference=[0, 3],
            global_test=["simes", "concatenated"], n_replications=6, replications_per_null=3, rng=0,
        )  # fmt: skip
        rates = result.to_frame()[["power", "fdr", "rejection_rate", "bound"]].fillna(0)
        return list(np.sin(np.arange(len(rates))) @ rates.to_numpy()), str(result)

    def acode(*data, **options):
        result = odd.acode(*data, rng=0, **options, **SINGLE)
        return [*result.pvalues, result.bound(), result.pvalue()], str(result)

    yield "power", power
    few = {"learners": [], "summaries": ["L", "J"], "alpha": 0.2}
    sizes = {"train_size": 50, "tune_size": 50, **few}
    yield "acode rows", lambda: acode(*rows(), learners=["one-class-svm", "local-outlier-factor"])
    yield "acode model", lambda: acode(tested, Poisson.fit(controls), **sizes)
    yield "acode against", lambda: acode(tested, Poisson(60), against=REGULAR, n_null=99, **sizes)
    yield "acode patterns", lambda: acode(tested, group("many", Poisson(60), 60), **few)


def commands():
    """The same for the commands, from what they write to results.json."""
    patterns = "patterns study.csv --windows 0,1,0,1 --radii 0,0.15,16 --alpha 0.1"
    lines = {
        "auto": f"{patterns} --reference b --model auto --n-null 199 --exclude a0",
        "none": f"{patterns} --reference control --model none --crop",
        "misfit": f"{patterns} --reference control --model poisson --test b --ranking joint",
        "table": "table test.csv reference.csv --learner local-outlier-factor"
        + " --selection single" * len(SINGLE),
        "power": "power --model poisson:60 --odd-model poisson:20 --n-null 99 --replications 20",
    }

    def run(line):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            controls, tested = study()
            (controls + tested).to_frame().to_csv("study.csv", index=False)
            for name, table in zip(("test", "reference"), rows(), strict=True):
                pd.DataFrame(table, columns=list("abc")).to_csv(f"{name}.csv", index=False)
            with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
                main([*line.split(), "--seed", "0", "--out", "out"])
            files = [Path("out", name).read_text() for name in ("results.json", "report.html")]
        record = json.loads(files[0])
        key, table = ("power", "rates") if "rates" in record else ("pvalue", "results")
        numbers = [row[key] for row in record[table]]
        return [*numbers, record.get("bound", 0)], "\n".join([out.getvalue(), *files])

    for name, line in lines.items():
        yield f"command {name}", lambda line=line: run(line)


def stored():
    """What a user may have pickled."""
    controls, tested = study()
    holed = group("c", Poisson(60), 1, HOLED).crop()
    odd.summarize(holed, "G")  # leaves its boundary cached in the window
    models = odd.models
    families = Poisson, Strauss, models.Thomas, models.MaternCluster, models.LGCP, models.SoftCore
    detector = odd.ConformalDetector(LocalOutlierFactor(novelty=True), random_state=0)
    result = odd.envelope_test(tested, Poisson.fit(controls), n_null=99, r=R, rng=0)
    result.bound()  # leaves its closed test cached
    return {
        "patterns": holed + tested,
        "models": [
            *(family.fit(controls[:2], rng=0) for family in families),
            models.JitteredInhibition(0.08, 0.01, 0.8),
        ],
        "detector": detector.fit(rows()[1]),
        "result": result,
    }


def use(things):
    """Numbers from each of those."""
    drawn = [model.simulate(SQUARE, rng=0)[0].xy.sum() for model in things["models"]]
    return {
        "patterns": list(odd.summarize(things["patterns"], "G", r=[0.06]).values[:, 0]),
        "models": drawn,
        "detector": list(things["detector"].pvalues(rows()[0])),
        "result": found(things["result"])[0],
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder, things = Path(sys.argv[1]), stored()
    outcomes = {name: run() for name, run in (*analyses(), *commands())}
    numbers = {name: outcome[0] for name, outcome in outcomes.items()} | use(things)
    lines = (f"{json.dumps(k)}: {[float(f'{x:.10g}') for x in v]}" for k, v in numbers.items())
    (folder / "numbers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (folder / "stored.pickle").write_bytes(pickle.dumps(things))
    (folder / "texts.txt").write_text("\n".join(f"# {k}\n{v[1]}" for k, v in outcomes.items()))
