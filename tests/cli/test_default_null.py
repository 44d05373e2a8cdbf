"""The reference range as the default of `oddspot patterns`, and what stands in for it."""

import csv
import json
from pathlib import Path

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
    record = patterns("--reference control --n-null 199 --json").record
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
