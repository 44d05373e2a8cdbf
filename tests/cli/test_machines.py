"""The command on other people's machines: their shells, their styles and their folders."""

import io
import json
import os
import shlex
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import matplotlib
import matplotlib.style
import pytest
import typer.core
from matplotlib.image import imread

from oddspot._text import quote
from oddspot.cli import main
from oddspot.curves.reference_range import scores
from oddspot.curves.reference_range.decision import rehearse
from oddspot.report import figures

SMALL = "--model poisson:60 --test c1 --n-null 39 --out out"
ROOT = Path(__file__).parents[2]


def files():
    return {path.name for path in Path("out").iterdir()}


def test_tex_and_a_dark_style_give_dark_ink_on_white(patterns, monkeypatch):
    seen = []

    def small_png(figure, content, format, **_):
        if not seen:
            seen.append(figure.texts[0])
            save(figure, seen_as := io.BytesIO(), format="png", dpi=20)
            seen.append(imread(io.BytesIO(seen_as.getvalue()))[..., :3].mean())

    save = figures.Figure.savefig
    monkeypatch.setattr(figures.Figure, "savefig", small_png)
    with matplotlib.style.context(
        ["dark_background", {"text.usetex": True, "font.family": "serif"}]
    ):
        assert patterns(f"{SMALL} --json", draw=True).record["warnings"] == []
    label, brightness = seen
    assert brightness > 0.8
    assert sum(matplotlib.colors.to_rgb(label.get_color())) < 1.5
    assert (label.get_usetex(), label.get_fontfamily()) == (False, ["serif"])


def test_the_numbers_come_first_and_outlive_the_figures(patterns, monkeypatch):
    there = []

    def fail(*_, **__):
        there.append(files())
        raise RuntimeError("no ink")

    assert patterns(SMALL).status == 0
    for name in "scores.png", "mine.png":
        Path("out", name).touch()
    monkeypatch.setattr(figures.Figure, "savefig", fail)
    outcome = patterns(f"{SMALL} --force", draw=True)
    assert there[0] == {"results.csv", "results.json", "mine.png", ".oddspot-lock"}
    assert (outcome.status, files()) == (0, there[0] - {".oddspot-lock"} | {"report.html"})
    [warning] = json.loads(Path("out/results.json").read_bytes())["warnings"]
    assert "could not be drawn (RuntimeError: no ink)" in warning
    assert "no ink" in " ".join(outcome.err.split())


def test_figures_that_no_run_made_are_left(patterns):
    Path("out").mkdir()
    Path("out/scores.png").touch()
    assert patterns(f"{SMALL} --force").status == 0
    assert "scores.png" in files()


def test_results_never_become_the_next_runs_input(oddspot, study):
    Path("data").mkdir()
    for pattern in study[:2]:
        study[[pattern.name]].to_frame().to_csv(f"data/{pattern.name}.csv", index=False)
    flags = "--windows 0,1,0,1 --model poisson:60 --n-null 39 --radii 0,0.2,9 --force --out"
    for points, out in (
        ("data", "./data/"),
        ("data/*.csv", "data"),
        ("**/c*.csv **/*.csv", "data/a"),
    ):
        assert "read as data" in oddspot(f"patterns {points} {flags} {out}").error
    assert oddspot(f"patterns data/*1.csv data/*2.csv {flags} data --json").record["n_tested"] == 2


def test_on_windows_a_wildcard_is_not_matched_against_files(patterns, monkeypatch, capsys):
    Path("cells.txt").touch()
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(figures.Figure, "savefig", lambda *_, **__: None)
    words = "oddspot patterns study.csv --windows 0,1,0,1 --model poisson:60 --exclude c* --json"
    monkeypatch.setattr(sys, "argv", [*words.split(), "--n-null", "39", "--radii", "0,0.2,9"])
    with pytest.raises(SystemExit):
        main()
    record = json.loads(capsys.readouterr().out)
    assert record["n_tested"] == 4
    assert '--exclude "c*"' in record["command"]


@pytest.mark.parametrize(
    ("word", "on_windows"),
    [
        ("0,1,0,1", "0,1,0,1"),
        ("", '""'),
        ("it's R&D.csv", '"it\'s R&D.csv"'),
        ("C:\\My data\\", '"C:\\My data\\\\"'),
        ('a"b', '"a\\"b"'),
        ("study$cells", '"study$cells"'),
    ],
)
def test_words_are_quoted_for_the_shell_at_hand(monkeypatch, word, on_windows):
    monkeypatch.setattr(sys, "platform", "linux")
    assert shlex.split(quote(word)) == [word]
    assert ("$" in word) <= quote(word).startswith("'")
    monkeypatch.setattr(sys, "platform", "win32")
    assert quote(word) == on_windows


def test_the_installation_caps_nothing_that_a_user_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needs = project["dependencies"] + project["optional-dependencies"]["r"]
    assert not [need for need in needs if "<" in need]


def test_estimated_windows_are_labelled_in_the_methods_and_the_report(oddspot, study):
    study[:2].to_frame().to_csv("study.csv", index=False)
    record = oddspot(f"patterns study.csv --windows hull --radii 0,0.2,9 {SMALL} --json").record
    assert "window was estimated, as the convex hull" in record["methods"]
    assert any(reference.startswith("Ripley") for reference in record["references"])
    assert "window was estimated" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_two_cores_draw_the_same_files_as_one(patterns, monkeypatch):
    forks, fork, drawn = [], os.fork, {}
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1})
    monkeypatch.setattr(os, "fork", lambda: forks.append(jobs) or fork())
    for jobs in 1, 2:
        assert patterns(f"{SMALL} --seed 1 --force --jobs {jobs}", draw=True).status == 0
        drawn[jobs] = {path.name: path.read_bytes() for path in Path("out").glob("*.p[nd][gf]")}
    assert forks == [2]
    assert len(drawn[1]) == 6
    assert drawn[1] == drawn[2]


@pytest.mark.parametrize(("compiled", "jobs"), [(False, 2), (True, 2), (False, 1)])
def test_only_a_first_run_on_two_cores_rehearses(patterns, monkeypatch, compiled, jobs):
    beside = []
    monkeypatch.setattr("oddspot.nulls.reference_range.is_compiled", lambda: compiled)
    monkeypatch.setattr(
        "oddspot.cli.analyses.side_by_side", lambda a, b: beside.append(b) or (a(), b())
    )
    assert patterns(f"--reference control --jobs {jobs} --json").record["n_tested"] == 4
    assert beside == [rehearse] * (not compiled and jobs == 2)
    assert len(scores._score_sets.signatures) == 1  # so the rehearsal compiles what is used
