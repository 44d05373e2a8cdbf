import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import oddspot as odd
from oddspot.spatial.study.metadata import Missing

XY = [[0.1, 0.1], [0.2, 0.9], [0.8, 0.4]]


@pytest.fixture
def image(square):
    return odd.PointPattern(
        XY,
        square,
        name="a1",
        subject="a",
        marks=list("TBT"),
        metadata={"group": 1, "age": np.int64(61), "grade": np.nan},
        columns={"size": [1.5, 2.5, np.nan], "zone": ["in", None, "out"]},
        length_unit="µm",
    )


def test_roles_are_entries_of_the_metadata_and_the_type_is_a_column(image):
    assert image.metadata == {"subject": "a", "group": "1", "age": 61, "grade": None}
    assert (image.group, list(image.columns)) == ("1", ["type", "size", "zone"])
    twin = odd.PointPattern(XY, image.window, metadata=image.metadata, columns=image.columns)
    assert (twin.subject, twin.marks.tolist()) == ("a", list("TBT"))
    with pytest.raises(TypeError):
        image.metadata["age"] = 3
    with pytest.raises(ValueError, match="read-only"):
        image.columns["size"][0] = 3


def test_columns_are_sliced_with_the_points(image):
    study = pickle.loads(pickle.dumps(odd.PatternSet([image])))
    (kept,) = study.where(types="T").crop(odd.Window.rectangle(x=(0.5, 1), y=(0, 1)))
    assert kept.columns["zone"].tolist() == ["out"]
    assert (kept.metadata, kept.length_unit) == (image.metadata, "µm")


def test_replace_changes_only_what_it_is_given(image):
    assert replace(image, group="x").metadata == {**image.metadata, "group": "x"}
    assert "group" not in replace(image, group=None).metadata
    assert replace(image, metadata={"group": "y"}).metadata == {"subject": "a", "group": "y"}
    assert list(replace(image, marks=None).columns) == ["size", "zone"]


def test_the_study_has_a_row_an_image_and_one_unit(image):
    other = replace(image, name="b1", metadata={"age": Missing("NA"), "sex": "F"})
    study = odd.PatternSet([image, other])
    assert study.metadata.age.tolist() == pytest.approx([61, np.nan], nan_ok=True)
    assert (study.metadata.sex["b1"], study.length_unit) == ("F", "µm")
    with pytest.raises(ValueError, match="different units of length: px, µm"):
        odd.PatternSet([image, replace(other, length_unit="px")])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"metadata": {"age": [1, 2]}}, "must be one value"),
        ({"metadata": "clinic.csv"}, "must map names to values"),
        ({"metadata": {"group": "x"}, "group": "y"}, "Give it once"),
        ({"columns": pd.DataFrame({"size": [1]})}, "each of its 3 points"),
        ({"columns": {"type": list("abc")}, "marks": list("abc")}, "in its columns too"),
    ],
)
def test_bad_metadata_and_columns_are_refused(square, given, message):
    with pytest.raises(ValueError, match=message):
        odd.PointPattern(XY, square, **given)
