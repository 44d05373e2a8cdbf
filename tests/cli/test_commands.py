"""The demo, `table`, `simulate` and `power`, and what all commands share."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import oddspot as odd

QUICK_TABLE = "--learner one-class-svm --local-test wmw --seed 0 --jobs 1"
QUICK_POWER = (
    "power --model poisson:40 --odd-model strauss:60,0.2,0.06 --n-tested 2 --n-null 19,99 "
    "--radii 0,0.2,11 --global-test simes --jobs 1 --json"
)


def keys(value, path=""):
    """Every key at every depth, with the path to it."""
    if isinstance(value, list):
        return set().union(*(keys(item, f"{path}[]") for item in value))
    if isinstance(value, dict):
        return set().union({path}, *(keys(item, f"{path}.{key}") for key, item in value.items()))
    return {path}


def assert_keeps_version_1(record, test_data):
    old = json.loads((test_data / f"results-v1-{record['analysis']}.json").read_text())
    assert record["format_version"] == old["format_version"] == 1
    del old["versions"]
    assert not keys(old) - keys(record)


@pytest.fixture
def tables(oddspot):
    rng = np.random.default_rng(0)
    clean = pd.DataFrame(rng.normal(size=(400, 3)), columns=["a", "b", "c"])
    batch = pd.DataFrame(rng.normal(size=(40, 3)), columns=["c", "b", "a"])
    batch.iloc[:20] += 6
    clean.to_csv("clean.csv", index=False)
    batch.to_csv("plain.csv", index=False)
    batch.assign(serial=[f"{99 - i:03d}" for i in range(40)], line=["x"] * 20 + ["y"] * 20).assign(
        note="n"
    ).to_csv("batch.csv", index=False)


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from oddspot.cli import main\n"
        "for words in [], ['patterns'], ['table'], ['simulate'], ['power'], ['demo']:\n"
        "    try: main([*words, '--help'])\n"
        "    except SystemExit as stop: assert stop.code == 0\n"
        "assert not {'numpy', 'numba', 'pandas', 'matplotlib', 'jinja2'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_python_m():
    done = subprocess.run([sys.executable, "-m", "oddspot", "--version"], capture_output=True)
    assert done.stdout.decode().split() == ["oddspot", odd.__version__]


def test_demo(oddspot):
    Path("oddspot-demo").mkdir()
    done = oddspot("demo", draw=True)
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    quoted = re.search(r"```text\n(.*?)```", readme, re.DOTALL)[1]
    assert quoted.startswith("Against the 12 controls")
    assert "Reference check passed" in done.out
    assert " ".join(quoted.split()) in " ".join(done.out.split())
    folder = Path("oddspot-demo-2")
    for figure in "envelopes", "maps", "bound-curve":
        assert (folder / f"{figure}.png").read_bytes().startswith(b"\x89PNG")
        assert (folder / f"{figure}.pdf").read_bytes().startswith(b"%PDF")
    assert len(pd.read_csv(folder / "results.csv")) == 19
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.count('<svg class="map"') == page.count('<svg class="envelope"') == 19
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^#"][^"]*)', page)} == {"data:"}
    assert set(re.findall(r'href="#([^"$]+)"', page)) <= set(re.findall(r'id="([^"]*)', page))


def test_table_demo_counts_no_more_than_were_planted(oddspot):
    done = oddspot("demo --table")
    record = json.loads(Path("oddspot-demo/results.json").read_text())
    planted = [row for row in record["results"] if row["name"].endswith("(4)")]
    assert 0 < record["bound"] <= len(planted) == 50
    assert f"and so are {sum(row['rejected'] for row in planted)} of the" in done.out


def test_pattern_results_keep_every_key_of_version_1(patterns, test_data):
    record = patterns("--reference control --n-null 199 --seed 1 --json").record
    assert_keeps_version_1(record, test_data)


def test_table_keeps_ids_and_order_and_every_key_of_version_1(oddspot, tables, test_data):
    record = oddspot(
        f"table batch.csv clean.csv --id serial --drop note --group line {QUICK_TABLE} --json"
    ).record
    written = pd.read_csv("oddspot-table/results.csv", dtype={"name": str})
    assert written["name"].tolist() == [f"{99 - i:03d}" for i in range(40)]
    assert written["rejected"][:20].all()
    assert record["settings"]["columns"] == ["a", "b", "c"]
    shifted, ordinary = record["groups"]
    assert shifted["bound"] > 5 > ordinary["bound"]
    assert "preferring high scores to" in record["methods"]  # Fisher's test was no candidate
    assert "200 rows for training, 50 for tuning and 150 for calibration" in record["methods"]
    assert_keeps_version_1(record, test_data)


@pytest.mark.parametrize(
    ("files", "doubt"),
    [("new.csv old.csv", "like a row id"), ("old.csv old.csv --drop no", "also in")],
)
def test_a_doubt_that_voids_the_findings_leads_the_verdict(oddspot, files, doubt):
    rows = pd.DataFrame({"no": np.arange(240) ** 2, "a": np.random.default_rng(0).normal(size=240)})
    rows[:200].to_csv("old.csv", index=False)
    rows[200:].to_csv("new.csv", index=False)
    record = oddspot(f"table {files} --id '' --direction high {QUICK_TABLE} --json").record
    assert doubt in record["verdict"][0]
    assert record["settings"]["direction"] == "high"


def test_columns_match_in_any_letter_case(oddspot, tables):
    Path("upper.csv").write_text(Path("plain.csv").read_text().replace("c,b,a", "C,b,A"))
    upper, plain = (
        oddspot(f"table {name}.csv clean.csv {QUICK_TABLE} --json").record
        for name in ("upper", "plain")
    )
    assert upper["results"] == plain["results"]
    assert "'C' as 'c', 'A' as 'a'" in " ".join(upper["notes"])


def test_a_category_spelled_otherwise_in_the_batch_is_pointed_out(oddspot, tables):
    for name, site in ("plain", "LYON"), ("clean", "Lyon"):
        pd.read_csv(f"{name}.csv").assign(site=site).to_csv(f"{name}.csv", index=False)
    assert "'Lyon' and 'LYON'" in oddspot(f"table plain.csv clean.csv {QUICK_TABLE}").err


def test_rows_without_ids_are_counted_from_one(oddspot, tables):
    done = oddspot(f"table plain.csv clean.csv {QUICK_TABLE} --train-size 100")
    assert "singled out" in done.out
    assert pd.read_csv("oddspot-table/results.csv")["name"].tolist() == list(range(1, 41))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("table batch.csv clean.csv --id serial", "note"),
        ("table batch.csv clean.csv --drop nose", "Neither table has a column 'nose'"),
        ("table batch.csv clean.csv --group lime", "no column 'lime' for --group"),
        ("table missing.csv clean.csv", "missing.csv"),
        ("table plain.csv clean.csv --learner oracle", "--learner 'oracle' is not one of"),
        ("simulate --model strauss", "--model strauss:BETA,GAMMA,RADIUS"),
        ("simulate --model poisson:9 --summary J", "add --n-null"),
        ("simulate --model poisson:9 --n-patterns 0", "--n-patterns must be"),
        ("power --model poisson --odd-model poisson:9", "poisson:INTENSITY"),
        ("power --model poisson:9 --odd-model poisson:5 --n-null 1e3", "whole numbers"),
    ],
)
def test_refusals(oddspot, tables, command, message):
    assert message in oddspot(command).error
    assert not list(Path().glob("oddspot-*"))


@pytest.mark.filterwarnings("ignore:Listed in")
@pytest.mark.parametrize("window", ["0,1,0,2", "POLYGON ((0 0, 1 0, 0.012345678901234567 2, 0 0))"])
def test_simulated_patterns_read_back_exactly(oddspot, window):
    assert (
        oddspot(f"simulate --model poisson:0.7 --windows '{window}' --seed 3 --out s").status == 0
    )
    back = odd.read_patterns("s/points.csv", windows="s/windows.csv")
    assert back[0].window == odd.read_patterns("s/points.csv", windows=window)[0].window
    made = odd.models.Poisson(0.7).simulate(back[0].window, 10, rng=3)
    assert 0 in made.counts
    assert sorted(back.names) == sorted(made.names)
    for pattern in made:
        np.testing.assert_array_equal(back[pattern.name].xy, pattern.xy)


def test_a_saved_null_gives_what_its_model_gives(oddspot, patterns):
    null = "--reference control --model poisson --n-null 399 --seed 4 --json"
    saved = oddspot(f"simulate study.csv --windows 0,1,0,1 --radii 0,0.2,21 {null} --out n").record
    direct = patterns(null).record
    later = patterns("--null n/null.npz --exclude control --json").record
    assert later["results"] == direct["results"]
    assert later["reference_check"] == saved["reference_check"] == direct["reference_check"]
    assert "saved earlier from seed 4" in later["methods"]
    assert "holds the summary centered-L" in patterns("--null n/null.npz --summary J").error


def test_power_resumes_after_ctrl_c(oddspot, monkeypatch, test_data):
    from oddspot.analyses.power.trial import Trials

    real, calls = Trials.run, []

    def stop_once(self, index):
        calls.append(index)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return real(self, index)

    monkeypatch.setattr(Trials, "run", stop_once)
    assert oddspot(f"{QUICK_POWER} --replications 60 --out p").status == 130
    resumed = oddspot(f"{QUICK_POWER} --replications 60 --out p").record
    assert calls == [0, 1, 1, 2]
    assert oddspot(resumed["command"].removeprefix("oddspot ") + " --json").record == resumed
    assert len(pd.read_csv("p/results.csv")) == 4
    assert "--force" in oddspot(f"{QUICK_POWER} --replications 80 --out p").error
    assert "another folder as --out" in oddspot(f"{QUICK_POWER} --alpha 0.1 --out p --force").error
    assert_keeps_version_1(resumed, test_data)


def test_scheduler_gives_the_result_of_one_thread(patterns):
    distributed = pytest.importorskip("distributed")
    flags = "--model poisson:60 --test severe --n-null 999 --seed 1 --json"
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="inproc",
        dashboard_address=None,
    ) as cluster:
        spread = patterns(f"{flags} --jobs -1 --scheduler {cluster.scheduler_address}").record
        assert cluster.scheduler.n_tasks > 1
    assert spread["results"] == patterns(flags).record["results"]


def test_a_verdict_on_patterns_waits_for_no_library_that_it_does_not_use():
    code = "import sys, oddspot.cli.analyses, oddspot.report.patterns; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"sklearn", "matplotlib", "jinja2", "scipy.stats", "statsmodels"} & set(loaded)


def test_the_verdict_precedes_the_report_which_outlives_a_closed_pipe(patterns, monkeypatch):
    def close_the_pipe(record):
        seen.extend(path.name for path in Path("out").glob("re*"))
        raise SystemExit(1)  # as rich does

    seen = []
    monkeypatch.setattr("oddspot.cli.analyses._show_verdict", close_the_pipe)
    assert patterns("--reference control --out out").status == 1
    assert sorted(seen) == ["results.csv", "results.json"]
    assert Path("out/report.html").is_file()
