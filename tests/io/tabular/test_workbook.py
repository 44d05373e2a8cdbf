"""What a workbook shows is not all that it holds."""

import io
from pathlib import Path

import openpyxl
import pytest

import oddspot as odd

pytestmark = pytest.mark.filterwarnings("error::oddspot.OddspotWarning")

FAULTS = Path(__file__).parents[2] / "data" / "faults"
ROWS = [["id", "u", "v"], ["s1", 1.234, 7], ["s2", 2.125, 3], ["s3", 8.375, 4]]


def book_of(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def read(book, **options):
    book.save(stream := io.BytesIO())
    return odd.read_table(io.BytesIO(stream.getvalue()), **options)


def test_merged_cells_share_their_value():
    assert odd.read_table(FAULTS / "merged.xlsx")["site"].tolist() == [*"AAAABBBB"]
    book = book_of([["Plate 4"], *ROWS, [], ["Measured in March"]])
    for cells in ("A1:C1", "B3:C4", "A7:C7"):
        book.active.merge_cells(cells)
    assert read(book).to_numpy().tolist() == [[1.234, 1.234], [1.234, 1.234], [8.375, 4]]


def test_hidden_rows_and_columns_are_read_with_a_warning():
    with pytest.warns(odd.OddspotWarning, match=r"5 hidden rows \(2, 4, 6, 8, 10\)"):
        [pattern] = odd.read_patterns(FAULTS / "filtered.xlsx", windows="0,100,0,100")
    assert len(pattern.xy) == 10
    book = book_of(ROWS)
    book.active.column_dimensions["C"].hidden = True
    book.active.row_dimensions[9].hidden = True
    with pytest.warns(odd.OddspotWarning, match=r"1 hidden column \('v'\)"):
        assert list(read(book).columns) == ["u", "v"]


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_by_name(state):
    book = book_of(ROWS)
    lists = book.create_sheet("Lists", 0)
    for row in (["code", "dose"], ["a", 5]):
        lists.append(row)
    lists.sheet_state, book.active = state, 1
    assert list(read(book).columns) == ["u", "v"]
    assert list(read(book, sheet="Lists").columns) == ["code", "dose"]


def test_nor_does_it_hide_the_windows(tmp_path):
    book = book_of([["x0", "x1", "y0", "y1"], [0, 100, 0, 200]])
    lists = book.create_sheet("Lists")
    lists.append(["a", 5])
    lists.sheet_state = "hidden"
    book.save(tmp_path / "frame.xlsx")
    study = odd.read_patterns(io.StringIO("x,y\n1,5\n7,2\n"), windows=tmp_path / "frame.xlsx")
    assert study[0].window.area == 20_000


def test_text_with_grouped_thousands_does_not_rescale_true_numbers():
    book = book_of([ROWS[0], *([*row[:2], "1.234,5"] for row in ROWS[1:])])
    with pytest.raises(ValueError, match="--decimal"):
        read(book)
    assert read(book, decimal=",").iloc[0].tolist() == [1.234, 1234.5]


def test_a_stray_cell_far_away_does_not_fill_the_memory():
    book = book_of(ROWS)
    book.active["XFD40000"] = 1
    with pytest.raises(ValueError, match="up to its last cell"):
        read(book)
