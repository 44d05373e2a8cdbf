"""R's files, read without R. They were written by spatstat.geom 3.0-6 with record.R."""

import pytest

import oddspot as odd


@pytest.fixture(scope="module")
def folder(test_data):
    return test_data / "r-objects"


def test_a_pattern_and_its_marks(folder):
    [pattern] = odd.read_patterns(folder / "ppp.rds", where="marks=T")
    assert (pattern.name, pattern.xy.tolist()) == ("ppp", [[1, 1.5], [3, 3.5]])
    assert pattern.window == odd.Window.rectangle(x=(0, 10), y=(0, 5))


def test_a_list_with_every_kind_of_window(folder):
    study = odd.read_patterns(folder / "one.rda")
    assert study.names == ("007", "Zoë", "mask", "empty")
    assert study.counts.tolist() == [3, 1, 1, 0]
    assert [pattern.window.area for pattern in study] == [50, 100 - 36 + 4, 4, 50]
    assert study["mask"].window.contains([[1.5, 1.5], [0.5, 1.5]]).tolist() == [True, False]


def test_a_hyperframe_with_two_columns_of_patterns(folder):
    with pytest.warns(odd.OddspotWarning, match="no group"):
        study = odd.read_patterns(folder / "several.rda", r_object="study$after")
    assert (study.names, study.groups) == (("p", "q"), ("drug", None))
    assert study.counts.tolist() == [1, 3]


def test_a_data_frame(folder):
    table = odd.read_table(folder / "several.rda", r_object="frame")
    assert table.loc["007"].tolist() == [1, "EU"]
    assert table.loc["b"].isna().all()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        (None, "cells, twins, study.*--r-object"),
        ("study", "before, after.*--r-object"),
        ("twins", "several patterns are named a"),
        ("ring", "not a spatstat pattern"),
        ("other", "no 'other'"),
    ],
)
def test_what_is_unclear_is_refused(folder, name, message):
    with pytest.raises(ValueError, match=message):
        odd.read_patterns(folder / "several.rda", r_object=name)


def test_marks_that_are_labels_become_types(folder):
    assert odd.read_patterns(folder / "ppp.rds")[0].marks.tolist() == ["T", "B", "T"]
    assert odd.read_patterns(folder / "ppp.rds", where="marks=B")[0].marks.tolist() == ["B"]


def test_patterns_in_space_are_refused_as_such(test_data):
    with pytest.raises(ValueError, match="three-dimensional"):
        odd.read_patterns(test_data / "faults" / "hyper_pp3.rds")


@pytest.mark.filterwarnings("error")
def test_a_window_that_came_with_its_points_is_not_doubted(test_data):
    study = odd.read_patterns(test_data / "faults" / "central_ppp.rds")
    assert not any("pixel" in note for note in study.notes)
