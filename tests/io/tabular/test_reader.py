"""The forms that a table comes in."""

import csv
import gzip
import io
import pickle
import subprocess
import sys
import warnings

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oddspot as odd

pytestmark = pytest.mark.filterwarnings("error::oddspot.OddspotWarning")

IDS = ["007", "7", "NA", "Zoë", "a b", "x,y", "p;q", 'say "hi"', "=1+1", "1e3", "<b>", "#4"]
COORDINATE = st.integers(-99_999, 99_999).map(lambda hundredths: hundredths / 100)
ROWS = st.lists(st.tuples(st.sampled_from(IDS), COORDINATE, COORDINATE), min_size=1, max_size=9)
FORM = st.fixed_dictionaries(
    {
        "separator": st.sampled_from([",", ";", "\t", "|", " "]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "header": st.sampled_from(
            [("id", "x", "y"), (" ID", "X ", "Y"), ("Image", "Centroid X µm", "Centroid Y µm")]
        ),
        "extras": st.sets(
            st.sampled_from(
                ["comma", "sep", "title", "gap", "trailing", "index", "two", "gzip", "excel"]
            )
        ),
    }
)


def written(rows, separator, encoding, line_end, quoting, header, extras):
    mark = "," if "comma" in extras else "."
    table = [list(header)] + [[i, *(f"{v:.2f}".replace(".", mark) for v in xy)] for i, *xy in rows]
    if "index" in extras:
        table = [[str(place or ""), *row] for place, row in enumerate(table)]
    if "two" in extras:
        table.insert(0, ["Image"] * (len(table[0]) - 2) + ["Nuclei"] * 2)
    if "trailing" in extras:
        table = [[*row, ""] for row in table]
    if "gap" in extras:
        table.insert(len(table) - 1, [""] * len(table[0]))
    if "title" in extras:
        table = [["Cell counts"], [], *table]
    if "excel" in extras:
        book, stream = openpyxl.Workbook(), io.BytesIO()
        for row in table:
            book.active.append([cell or None for cell in row])
        for row in book.active.rows:
            for cell in row:
                cell.data_type = "s" if cell.value else "n"
        book.save(stream)
        return stream.getvalue()
    text = io.StringIO(newline="")
    if "sep" in extras:
        text.write(f"sep={separator}{line_end}")
    quoting = csv.QUOTE_ALL if separator == " " else quoting
    csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(table)
    data = text.getvalue().encode(encoding)
    return gzip.compress(data) if "gzip" in extras else data


@settings(max_examples=150)
@given(rows=ROWS, form=FORM)
def test_every_form_reads_back(rows, form, tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / "form"
    path.write_bytes(written(rows, **form))
    warnings.filterwarnings("ignore", "Duplicated points|A stray point")
    study = odd.read_patterns(path, windows="-1000,1000,-1000,1000")
    expected = {}
    for name, x, y in rows:
        expected.setdefault(name, []).append([x, y])
    assert [(pattern.name, pattern.xy.tolist()) for pattern in study] == list(expected.items())


def read(text, **options):
    return odd.read_table(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "  id     u    v\n   a   1.5    2\n   b  10.0   -4\n",
        "id u v\na 1,5 2\nb 10 -4\n",
        '"id" "u" "v"\n"1" "a" 1.5 2\n"2" "b" 10 -4\n',
        'id, u, v\n"a" , 1.5, 2\n"b", 10, −4\n',
        "Exported,2024-03-01\nBy,Lab 4\n\nid,u,v\na,1.5,2\nb,10,-4\n",
        "# a remark, with a comma\nid,u,v\na,1.5,2,\n   \nb,1e1,-4\n,,\n",
        "id,u,v\n-,mm,[kg]\na,1.5,2\nb,10,-4",
        "id,u,v\n,µm,\na,1.5,2\nb,10,-4",
        ",Size,\nid,u,v\na,1.5,2\nb,10,-4\n",
        ",u,v\na,1.5,2\nb,10,-4\n",
        "```csv\nid,u,v\na,1.5,2\nb,10,-4\n```\n",
    ],
)
def test_layouts(text):
    assert read(text).to_dict() == {"u": {"a": 1.5, "b": 10}, "v": {"a": 2, "b": -4}}


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Image,Nuclei,Cells\nn,Area,Area\n1,2,3\n2,5,6\n", ["n", "Nuclei Area", "Cells Area"]),
        ("cell size  cell mass\n1.5        2\n2.5        3\n", ["cell size", "cell mass"]),
        (",0,1\n0,0.5,0.7\n1,0.1,0.2\n", ["0", "1"]),
        ("0,1\n0.5,0.7\n0.1,0.2\n", ["0", "1"]),
        ("id,400,410,420\na,0.5,0.7,1\nb,0.1,0.2,1\n", ["400", "410", "420"]),
        ("u,u\n1,2\n3,4\n", ["u (column 1)", "u (column 2)"]),
        ("mass\n1,5\n2\n3\n4\n", ["mass"]),
        ("hue,size\nred,big\nblue,small\n", ["hue", "size"]),
    ],
)
def test_headers(text, names):
    assert list(read(text).columns) == names


def test_a_missing_header_costs_no_row():
    with pytest.warns(odd.OddspotWarning, match="no header"):
        assert read("0.5 0.25\n1.5 2\n").to_numpy().tolist() == [[0.5, 0.25], [1.5, 2]]


@pytest.mark.parametrize(
    ("text", "decimal", "values"),
    [
        ("u;v\n1,234;0,5\n2,500;1\n", None, [1.234, 2.5]),
        ("u;v\n1.234,5;1\n2.500;1\n", None, [1234.5, 2500]),
        ("u;v\n1 234,5;1\nNA;1\n", None, [1234.5, np.nan]),
        ('u,v\n"1,234.5",1\n"2,500",1\n', None, [1234.5, 2500]),
        ('u,v\n"1,200",1.5\n950,2\n', None, [1200, 950]),
        ("u\tv\n1,200\t1,234.5\n950\t2\n", None, [1200, 950]),
        ("u;v\n1.200;1.234,5\n950;2\n", None, [1200, 950]),
        ("u,v\n1.234,1\n950,1\n", None, [1.234, 950]),
        ("u;v\n1.234;1\n950;1\n", ",", [1234, 950]),
        ("u\tv\n1,234\t1\n950\t1\n", ".", [1234, 950]),
        ("u\tv\n1,234\t1\n950\t1\n", ",", [1.234, 950]),
    ],
)
def test_decimal_marks(text, decimal, values):
    np.testing.assert_array_equal(read(text, decimal=decimal)["u"], values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("u\tv\n950\t1\n1,234\t1\n", "line 3, column 'u'.*'1,234'.*--decimal"),
        ("u;v\n1.234;0,5\n2.500;1\n", "line 2, column 'u'.*--decimal"),
        ("u;v\n1.234;1\n950;1\n", "--decimal"),
        ("u\tv\n1,200\t1.5\n950\t2\n", "--decimal"),
        ("u,v\n1,2\nnan(1),3\n", r"'nan\(1\)' is not a number"),
        ("u;v\n1,5;1\n2.5;1\n3,5;1\n", "line 3.*another decimal mark"),
        ("u,v\n1,2\n1,5,2\n3,4\n", "line 3 has 3 cells where the table has 2"),
        ("u,v\n1,5,2,5\n3,5,4,5\n", "line 2 has 4 cells"),
        ("mass\n1,5\n2,5\n3,25\n", "line 2 has 2 cells"),
        ("u,v\n1,5,2\n3,5,4\n", "line 2 has 3 cells"),
        ("u,v,w\n1,2,3\n4,5,6\n7,8", "line 4 has 2 cells"),
        ('u,v\n1,"a\n2,b\n3,c\n', "line 2.*quote"),
        ('u,v\n1,"a\n2,"b\n3,c\n', "line 2.*quote"),
        ("id,u\na,oops\nb,1\nc,2\n", "line 2, column 'u': 'oops' is not a number"),
        ("id,u,v\na,low,high\nb,1,2\nc,2,3\n", "line 2, column 'u': 'low' is not a number"),
        ("u,v\n1,2\nu,v\n3,4\n", "line 3, column 'u'"),
        ("u,v\n1,é\n2,é\n3,é\n".encode() + b"4,\xe9\n", "line 5.*--encoding"),
        ("\n \n", "is empty"),
        (pickle.dumps([1]), "pickle"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), r"\.xlsx"),
        (b"PK\x03\x04" + bytes(99), "not a readable Excel"),
        (b"PAR1\x15" + bytes(99), "damaged Parquet"),
        (b"X\n\0\0\0\3\0", "cannot be read as R data"),
        (bytes(range(256)), "is not text"),
    ],
)
def test_what_is_unclear_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_missing_and_damaged_files(tmp_path):
    with pytest.raises(ValueError, match="no file"):
        odd.read_table(tmp_path / "a.csv.gz")
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"u,v\n1,2\n" * 99)[:-9])
    with pytest.raises(ValueError, match="cut short"):
        odd.read_table(tmp_path / "a.csv.gz")


def test_code_pages():
    data = "id,u\nКонтрольная группа,1\nПациент после лечения,2\n".encode("cp1251")
    assert read(data, encoding="cp1251").index[0] == "Контрольная группа"
    with pytest.warns(odd.OddspotWarning, match="--encoding"):
        assert read(data).index[0] == "Контрольная группа"
    with pytest.raises(ValueError, match="must name a text encoding"):
        read(data, encoding="russian")


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "study.xlsx"
    book.active.append(["Measured in March"])
    cells, windows = book.create_sheet("Cells"), book.create_sheet("Windows")
    for row in (["id", "x", "y"], [7, 1.234, 2]):
        cells.append(row)
    cells["A2"].number_format = "000"
    for row in (["id", "x0", "x1", "y0", "y1"], ["007", 0, 4, 0, 3]):
        windows.append(row)
    book.save(path)
    [pattern] = odd.read_patterns(path, windows=path, decimal=",")
    assert (pattern.name, pattern.xy.tolist(), pattern.window.area) == ("007", [[1.234, 2]], 12)
    book.copy_worksheet(cells)
    book.save(path)
    with pytest.raises(ValueError, match=r"--sheet.*Cells Copy"):
        odd.read_table(path)
    assert odd.read_table(path, sheet="cells copy").loc["007", "x"] == 1.234


def test_a_plain_csv_imports_no_reader_of_another_format():
    code = "import sys, oddspot; oddspot.load_neurons(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    others = "r", "code_pages", "tabular.typed", "tabular.workbook"
    assert not {f"oddspot.io.{name}" for name in others} & set(loaded)
