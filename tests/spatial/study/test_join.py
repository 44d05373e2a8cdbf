import warnings

import pandas as pd
import pytest

import oddspot as odd
from oddspot.wording.note import kind_of


@pytest.fixture
def make(square):
    def study(subjects, images=2, **metadata):
        return odd.PatternSet(
            odd.PointPattern([[0.5, 0.5]], square, name=f"i{s}_{k}", subject=s, metadata=metadata)
            for s in subjects
            for k in range(images)
        )

    return study


def ages(study):
    return {pattern.subject: pattern.metadata["age"] for pattern in study}


def note(study, kind):
    (found,) = (note for note in study.notes if kind_of(note) == kind)
    return found


def test_the_key_is_found_and_numbers_stay_numbers(make):
    sheet = pd.DataFrame({"age": [70, 50, 60], "Nr": list("cab"), "dose": [0.5, 1, None]})
    study = make("ab").join(sheet)
    assert ages(study) == {"a": 50, "b": 60}
    assert [p.metadata["dose"] for p in study] == [1, 1, None, None]
    assert note(study, "joined_sheet").facts["left_over"] == ["c"]
    assert study.to_frame().columns.tolist() == ["id", "subject", "x", "y", "age", "Nr", "dose"]


@pytest.mark.parametrize(
    "cells", [["7", "8", "P 1"], ["7.0", "8.0", "p1"], [" 007", "08", "P1 "]], ids=str
)
def test_ids_may_be_spelled_otherwise(make, cells):
    study = make(["007", "8", "P1"]).join(pd.DataFrame({"subject": cells, "age": [71, 81, 11]}))
    assert ages(study) == {"007": 71, "8": 81, "P1": 11}
    assert note(study, "respelled_ids").facts["spellings"]


def test_ids_that_are_alike_are_not_confused(make):
    sheet = pd.DataFrame({"who": ["007", "7", "1.10", "1.1"], "age": [21, 22, 23, 24]})
    study = make(["7", "007", "1.1", "1.10"]).join(sheet)
    assert ages(study) == {"007": 21, "7": 22, "1.10": 23, "1.1": 24}


def test_subjects_that_the_sheet_lacks_are_named(make):
    with pytest.warns(odd.OddspotWarning, match="no row for c,"):
        study = make("abc").join(pd.DataFrame({"who": ["a", "b"], "age": [1, 2]}))
    assert ages(study) == {"a": 1, "b": 2, "c": None}


def test_row_numbers_do_not_pass_for_ids(make):
    sheet = pd.DataFrame({"row": [1, 2, 3], "patient": [3, 1, 2], "age": [30, 10, 20]})
    with pytest.raises(ValueError, match=r"Several columns .* 'row', 'patient'"):
        make("123").join(sheet)
    right = {"1": 10, "2": 20, "3": 30}
    assert ages(make("123").join(sheet, on="patient")) == right
    assert ages(make("123").join(sheet.rename(columns={"patient": "Subject"}))) == right


def test_a_key_may_repeat_only_with_the_same_values(make):
    sheet = pd.DataFrame({"who": ["a", "b", "A"], "age": [1, 2, 1]})
    assert ages(make("ab").join(sheet)) == {"a": 1, "b": 2}
    with pytest.raises(ValueError, match=r"2 rows for 'a' .* differ in 'age': '1', '3'"):
        make("ab").join(sheet.assign(age=[1, 2, 3]))


def listed(square, subjects, images):
    return odd.PatternSet(
        odd.PointPattern([], square, name=image, subject=subject, metadata={"image": image})
        for subject, image in zip(subjects, images, strict=True)
    )


@pytest.mark.parametrize(
    ("subjects", "images", "key", "other"),
    [
        ("123", "abc", "122", "123"),
        ("PQR", "123", "PQQ", "123"),
        ("PQR", "123", "PQRR", "1234"),
        ("PPQQRR", "123456", "PPQR", "1234"),
        ("PQRS", "abcd", "PQRR", "QPSR"),
    ],
)
def test_a_key_that_repeats_gives_no_way_to_a_chance_match(square, subjects, images, key, other):
    sheet = pd.DataFrame({"other": list(other), "subject": list(key)})
    with pytest.raises(ValueError, match=r"has 2 rows for '.' in 'subject'"):
        listed(square, subjects, images).join(sheet)


def test_row_numbers_are_not_silently_the_key(make, tmp_path):
    sheet = pd.DataFrame({"who": ["P-3", "P-1", "P-2"], "age": [30, 10, 20]}, index=[1, 2, 3])
    sheet.to_csv(path := tmp_path / "from_r.csv")
    with pytest.warns(odd.OddspotWarning, match="'column 1', which only counts its rows"):
        make("123").join(path)
    with warnings.catch_warnings(action="error"):
        assert ages(make("123").join(path, on="column 1"))["1"] == 30
        assert ages(make("123").join(sheet.set_axis([3, 1, 2])))["1"] == 10


def test_row_numbers_do_not_stand_in_for_ids_that_repeat(make):
    sheet = pd.DataFrame({"who": [1, 2, 2], "row": [1, 2, 3], "age": [50, 60, 70]})
    with pytest.raises(ValueError, match=r"Several columns .* 'who', 'row'"):
        make("123").join(sheet)


@pytest.mark.parametrize(("column", "images"), [("image", "1234"), ("file", "abcd")])
def test_a_sheet_of_images_may_list_more_of_a_subject(square, column, images):
    sheet = pd.DataFrame({"subject": list("PPQQ"), column: list(images), "age": [5, 6, 7, 8]})
    assert ages(listed(square, "PQ", images[1:3]).join(sheet)) == {"P": 6, "Q": 7}


def test_a_column_must_agree_with_the_points(make):
    study, sheet = make("ab", sex="F", age=None), pd.DataFrame({"who": ["a", "b"], "age": [1, 2]})
    assert ages(study.join(sheet.assign(Sex=["f", "NA"]))) == {"a": 1, "b": 2}
    with pytest.raises(ValueError, match="for 'ib_0', 'Sex' is 'M' in the sheet and 'F'"):
        study.join(sheet.assign(Sex=["F", "M"]))


def test_no_match_shows_both_spellings(make):
    with pytest.raises(ValueError, match=r"subjects \(a, b\).* 'who' \(P-a, P-b\)"):
        make("ab").join(pd.DataFrame({"who": ["P-a", "P-b"], "age": [1, 2]}))


def test_a_sheet_of_images_names_their_subjects_and_groups(square):
    study = odd.PatternSet(odd.PointPattern([], square, name=name) for name in "uvw")
    sheet = pd.DataFrame({"file": list("wvu"), "Patient ID": ["1.10", "1.1", "1.1"]})
    assert study.join(sheet).subjects == ("1.1", "1.1", "1.10")
    with pytest.warns(odd.OddspotWarning, match=r"more than one group: 1.1 \(pre, post\)"):
        paired = study.join(sheet.assign(Group=["NA", "post", "pre"]))
    assert paired.groups == ("pre", "post", None)


def test_a_sheet_of_images_is_joined_by_image_and_its_subjects_are_checked(make):
    sheet = pd.DataFrame({"subject": list("aabb"), "file": make("ab").names, "age": [1, 2, 3, 4]})
    assert make("ab").join(sheet).metadata.age.tolist() == [1, 2, 3, 4]
    with pytest.raises(ValueError, match=r"contradicts .* 'ia_1'"):
        make("ab").join(sheet.assign(subject=list("abbb")))


def test_a_sheet_as_a_clinic_saves_it(make, tmp_path):
    text = "Studie 12;;;\n\nNr.;age;Größe;PLZ\n007;61,5;n/a;01067\n008;.;1,80;80331\n"
    (tmp_path / "klinik.csv").write_bytes(text.replace("\n", "\r\n").encode("cp1252"))
    with warnings.catch_warnings(action="ignore"):
        first, second = make("78", images=1).join(tmp_path / "klinik.csv")
    assert first.metadata == {
        "subject": "7",
        "Nr.": "007",
        "age": 61.5,
        "Größe": None,
        "PLZ": "01067",
    }
    assert (second.metadata["age"], second.metadata["Größe"]) == (None, 1.8)


def test_one_sheet_of_a_workbook(make, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "clinic.xlsx") as book:
        for title, age in ("Baseline", [1, 2]), ("Later", [3, 4]):
            frame = pd.DataFrame({"who": ["a", "b"], "age": age})
            frame.to_excel(book, sheet_name=title, index=False)
    assert ages(make("ab").join(f"{path}#Later")) == {"a": 3, "b": 4}
    with pytest.raises(ValueError, match=r"clinic.xlsx#Baseline"):
        make("ab").join(path)


def test_slips_in_a_sheet_are_pointed_out(make):
    sheet = pd.DataFrame({"who": list("abcdefgh"), "age": [*"123456", "#DIV/0!", "8"]})
    assert ages(make("abcdefgh").join(sheet))["g"] is None
    with pytest.warns(odd.OddspotWarning, match=r"'age' .* has '>90' among its numbers"):
        make("abcdefgh").join(sheet.assign(age=[*"1234567", ">90"]))
    with pytest.warns(odd.OddspotWarning, match="'F' and 'f' were kept apart"):
        make("abcdefgh").join(sheet.assign(sex=list("FFFfMMMM")))


def test_a_column_that_tells_cases_from_controls_names_no_subjects(square):
    study = odd.PatternSet(odd.PointPattern([], square, name=name) for name in "uvw")
    sheet = pd.DataFrame({"file": list("uvw"), "case": [0, 1, 1]})
    assert study.join(sheet).subjects == (None,) * 3
    assert study.join(sheet.assign(case=[4, 5, 6])).subjects == ("4", "5", "6")
