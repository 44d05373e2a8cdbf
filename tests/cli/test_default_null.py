"""The reference range as the default of `oddspot patterns`, and what stands in for it."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import oddspot as odd


def keys(value):
    """The paths of all keys, however deep."""
    if isinstance(value, list):
        return set().union(*map(keys, value))
    if not isinstance(value, dict):
        return set()
    return {(key, *path) for key, item in value.items() for path in [(), *keys(item)]}


def test_the_default_is_the_range_and_every_key_stays(patterns):
    record = patterns("--reference control --json").record
    fitted = patterns("--reference control --model auto --n-null 199 --seed 0 --json").record
    assert record["model_choice"]["model"] == "reference-range"
    assert (record["settings"]["procedure"], fitted["settings"]["procedure"]) == ("bh", "storey-bh")
    own = ("parameters", "departures")  # what is in them depends on the null and on the findings
    assert not {path for path in keys(fitted) - keys(record) if not set(own) & set(path[:-1])}
    assert "simulat" not in record["methods"]


def test_the_limits_are_said_before_the_verdict(patterns):
    out = patterns("--reference control --out o").out
    for text in out, Path("o/report.html").read_text(encoding="utf-8"):
        assert text.index("With 4 controls, ranking") < text.index("Against the 4 controls")
        assert "would by chance" in " ".join(text.split())


@pytest.mark.parametrize(
    ("flags", "why"),
    [
        ("--n-null 199", "--n-null"),
        ("--match-counts", "--match-counts"),
        ("--against poisson:30", "--against"),
        ("--measure erl", "--measure"),
        ("--ranking parallel", "--ranking"),
        ("--summary L,G", "--summary G"),
        ("--procedure exact-stepdown", "--procedure exact-stepdown"),
        ("--exclude c1,c2", "3 controls or more"),
    ],
)
def test_what_it_cannot_do_brings_back_auto_unless_it_was_named(patterns, monkeypatch, flags, why):
    seen = []
    monkeypatch.setattr(
        "oddspot.cli.analyses.analyse_patterns",
        lambda run, roles, given, **_: seen.extend([given, roles.notes[-1]]),
    )
    patterns(f"--reference control {flags}")
    assert seen[0] == "auto"
    assert why in seen[1]
    assert why in patterns(f"--reference control --model reference-range {flags}").error


def test_the_note_on_falling_back_is_kept(patterns):
    record = patterns("--reference control --n-null 199 --seed 0 --json").record
    assert record["model_choice"]["model"] == "poisson"
    assert any("--model auto was used" in note for note in record["notes"])


def test_a_rejection_that_the_batch_made_is_labelled_everywhere(oddspot, square):
    odd.models.Strauss(90, 0.45, 0.06).simulate(square, 40, rng=0).to_frame().to_csv("s.csv")
    flags = "--windows 0,1,0,1 --model poisson:60 --n-null 399 --radii 0,0.1,21 --seed 0 --out o"
    out = oddspot(f"patterns s.csv {flags}").out
    rows = json.loads(Path("o/results.json").read_text(encoding="utf-8"))["results"]
    wanted = [row["rejected"] and row["pvalue"] > 0.05 for row in rows]
    assert any(wanted)
    with open("o/results.csv", encoding="utf-8") as file:
        assert [row["by_batch"] == "TRUE" for row in csv.DictReader(file)] == wanted
    for text in out, Path("o/report.html").read_text(encoding="utf-8"):
        assert "by the batch, not on its own" in " ".join(text.split())


def test_an_alarm_is_printed_once(patterns):
    done = patterns("--reference severe --model poisson --n-null 399 --seed 0")
    assert (done.out + done.err).count("Reference check FAILED") == 1


def test_a_fitted_null_gives_the_reference_bound_first_and_the_rest_as_fine_print(patterns):
    patterns("--reference control --model poisson --n-null 399 --seed 0 --out o")
    record = json.loads(Path("o/results.json").read_text(encoding="utf-8"))
    assert len(record["verdict"]) <= 3
    assert record["verdict"][0].startswith("Against the 4 controls")
    assert "unlike the fitted model" in record["verdict"][1]
    assert any(line.startswith("Reference check passed") for line in record["details"])
    assert all(0 <= g["reference_bound"] <= record["reference_bound"] for g in record["groups"])
    section = Path("o/report.html").read_text(encoding="utf-8").partition('id="bound"')[2]
    assert section.index("Against the controls") < section.index("Unlike the fitted model")


@pytest.fixture
def two_types(oddspot, square):
    """Three controls with mixed types; one subject whose types pair up; one where they part."""
    drawn = [p.xy for p in odd.models.Poisson(120).simulate(square, 5, rng=0)]
    drawn[3] = np.repeat(drawn[3][:60] * 0.99, 2, axis=0) + np.tile([[0, 0], [0.01, 0]], (60, 1))
    marks = [np.resize(["a", "b"], len(xy)) for xy in drawn[:4]]
    marks.append(np.where(drawn[4][:, 0] < 0.5, "a", "b"))
    names = ["c1", "c2", "c3", "paired", "parted"]
    study = odd.PatternSet(
        odd.PointPattern(xy, square, name=name, marks=own)
        for xy, name, own in zip(drawn, names, marks, strict=True)
    )
    study.to_frame().to_csv("two.csv", index=False)
    return lambda flags: oddspot(f"patterns two.csv --windows 0,1,0,1 --types a,b --seed 0 {flags}")


def test_random_labels_need_no_reference_and_tell_closer_from_farther(two_types):
    record = two_types("--model random-labels --radii 0,0.1,21 --n-null 399 --json").record
    ways = {r["name"]: {run["direction"] for run in r["departures"]} for r in record["results"]}
    assert (ways["paired"], ways["parted"]) == ({"closer"}, {"farther apart"})
    assert "differ from random labelling" in record["verdict"][0]
    assert "farther apart in" in record["verdict"][1]
    assert "has no use" in two_types("--model random-labels --reference c*").error
    assert "--model random-labels" in two_types("").error


@pytest.mark.parametrize("flags", ["--reference c1,c2", "--reference c* --summary G"])
def test_two_types_fall_back_to_no_model(two_types, flags):
    record = two_types(f"{flags} --json").record
    assert record["settings"]["null"]["kind"] == "patterns"
    assert any("--model none was used" in note for note in record["notes"])


def test_no_model_is_offered_for_two_types(two_types):
    assert "cannot simulate two" in two_types("--reference c* --model auto").error
    assert "no model simulates two" in two_types("--reference c* --match-counts").error
