"""What release 0.1.0 gave and stored is in tests/data/release-0.1.0, as cases.py recorded it."""

import importlib.util
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore")

RELEASE = Path(__file__).parents[1] / "data" / "release-0.1.0"
NUMBERS = json.loads((RELEASE / "numbers.json").read_text())


@pytest.fixture(scope="module")
def cases():
    spec = importlib.util.spec_from_file_location("cases", Path(__file__).with_name("cases.py"))
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


@pytest.mark.parametrize("kind", ["analyses", "commands"])
def test_seeded_numbers_are_the_released_ones(cases, kind, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    for name, run in getattr(cases, kind)():
        np.testing.assert_allclose(run()[0], NUMBERS[name], rtol=1e-6, atol=1e-9, err_msg=name)


def test_released_pickles_load_and_work(cases):
    things = pickle.loads((RELEASE / "stored.pickle").read_bytes())
    for name, numbers in cases.use(things).items():
        np.testing.assert_allclose(numbers, NUMBERS[name], rtol=1e-6, atol=1e-9, err_msg=name)
