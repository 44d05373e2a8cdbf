import io

import numpy as np
import pandas as pd
import pytest

import oddspot as odd


@pytest.fixture(scope="session")
def faults(test_data):
    return test_data / "faults"


@pytest.fixture(scope="session")
def cells():
    """A table with `size` uniform points in 0 to 100 for each row of labels."""

    def make(columns, rows, size=12):
        labels = pd.DataFrame([row.split(",") for row in rows.split()], columns=columns.split(","))
        table = labels.loc[labels.index.repeat(size)].reset_index(drop=True)
        table[["x", "y"]] = np.random.default_rng(0).uniform(0, 100, (len(table), 2))
        return table

    return make


@pytest.fixture(scope="session")
def studies(faults):
    return faults / "studies"


@pytest.fixture(scope="session")
def read():
    """Read a source, or a file's text, by default in the window that `cells` fills."""

    def read(source, windows="0,100,0,100", **options):
        source = io.StringIO(source) if isinstance(source, str) and "\n" in source else source
        return odd.read_patterns(source, windows=windows, **options)

    return read


@pytest.fixture(scope="session")
def said():
    return lambda study: " ".join(study.notes)


@pytest.fixture(scope="session")
def warned():
    """Read, and return the study with all the warnings as one text. Each is among its notes too."""

    def read(source, windows="extent", **options):
        with pytest.warns(odd.OddspotWarning) as caught:
            study = odd.read_patterns(source, windows=windows, **options)
        assert all(str(warning.message) in study.notes for warning in caught)
        return study, " ".join(str(warning.message) for warning in caught)

    return read
