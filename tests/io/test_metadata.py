from oddspot.io.metadata import read_values
from oddspot.spatial.study.metadata import Missing


def test_numbers_are_numbers_and_ids_stay_as_typed():
    assert read_values(["7", "NA", "-2"]) == [7, Missing("NA"), -2]
    assert read_values(["7", "0.5"]) == [7.0, 0.5]
    assert read_values(["007", "8"]) == ["007", "8"]
    assert read_values(["None", "3"]) == ["None", "3"]
