import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import oddspot as odd
from oddspot.report.explanation import explanation_record


def test_the_terminal_the_page_and_the_record_say_why(oddspot):
    rows = pd.DataFrame(np.random.default_rng(0).normal(size=(440, 2)), columns=["<b>", "drift"])
    rows["site"] = ["north", "south"] * 220
    rows.loc[:39, "drift"] += 1.5
    rows.loc[:9, "<b>"], rows.loc[10, "site"] = 25, "west"
    rows[:40].to_csv("batch.csv", index=False)
    rows[40:].to_csv("clean.csv", index=False)
    flags = "--learner one-class-svm --local-test fisher --seed 0 --out out"
    out = oddspot(f"table batch.csv clean.csv {flags}").out
    record = json.loads(Path("out/results.json").read_text())["explanation"]
    assert [shift["column"] for shift in record["shifts"]] == ["drift"]
    first = {line["name"]: line for line in reversed(record["rows"])}
    assert (first["1"]["column"], first["1"]["value"]) == ("<b>", 25)
    assert (first["11"]["value"], first["11"]["levels"]) == ("west", ["north", "south"])
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "<td>&lt;b&gt;" in page
    for text in out, page:
        assert text.index("whole batch has shifted in drift") < text.index("confidence, at least")
        assert "new category" in text
        assert record["about"] in text


def test_a_result_without_its_table_is_reported_without_reasons():
    rows = np.random.default_rng(0).normal(size=(230, 2))
    found = odd.acode(rows[:30] + 9, rows[30:], learners="one-class-svm", local_tests="wmw", rng=0)
    assert len(explanation_record(found)["rows"]) >= 30
    assert explanation_record(replace(found, _explainer=None))["rows"] == []
