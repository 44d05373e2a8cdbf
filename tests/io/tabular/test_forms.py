"""Ways of saving a table that look like plain text, and are not."""

import io
import tarfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import oddspot as odd
from oddspot.io import limits

pytestmark = pytest.mark.filterwarnings("error::oddspot.OddspotWarning")

LINES = ["id,a,b", "s1,1.5,20", "s2,2.5,31", "s3,0.5,17"]
FRAME = pd.read_csv(io.StringIO("\n".join(LINES)), index_col=0).astype(float)


def read(content):
    return odd.read_table(io.StringIO(content) if isinstance(content, str) else io.BytesIO(content))


def saved(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def write_tar(stream):
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        member = tarfile.TarInfo("a.csv")
        member.size = len(text := FRAME.to_csv().encode() * 40)
        archive.addfile(member, io.BytesIO(text))


@pytest.mark.parametrize(
    ("write", "name"),
    [
        (write_tar, "tar archive"),
        (lambda s: s.write(FRAME.to_html().encode()), "HTML"),
        (lambda s: FRAME.to_json(s, orient="records", indent=1), "JSON"),
        (lambda s: s.write(b"{\\rtf1\\ansi\n" + "\\\n".join(LINES).encode() + b"}"), "RTF"),
        (lambda s: s.write(pa.compress(b"a,b", "zstd", asbytes=True)), "Zstandard"),
        (FRAME.reset_index().to_feather, "Feather"),
        (FRAME.to_stata, "Stata"),
        (lambda s: np.save(s, FRAME), "NumPy"),
    ],
)
def test_other_formats_are_named(write, name):
    with pytest.raises(ValueError, match=name):
        read(saved(write))


@pytest.mark.parametrize(
    "content",
    [
        "".join(f'"{line}"\n' for line in LINES),
        "".join(f"{line};;;\n" for line in LINES),
        saved(lambda s: pd.DataFrame({LINES[0]: LINES[1:]}).to_excel(s, index=False)),
        "".join(f"| {x.replace(',', ' | ')} |\n" for x in [LINES[0], ":--,--:,---", *LINES[1:]]),
        "# " + "\n".join(LINES).replace(",", " "),
    ],
    ids=["quoted lines", "padded lines", "lines in a workbook", "Markdown", "NumPy"],
)
def test_wrapped_tables_are_read(content):
    pd.testing.assert_frame_equal(read(content), FRAME, check_index_type=False)


def test_split_lines_keep_their_numbers():
    with pytest.raises(ValueError, match="line 6, column 'a'"):
        read("".join(f'"{line}"\n' for line in [*LINES, "", "s4,ND,3"]))


def test_one_column_with_decimal_commas_is_not_split():
    assert read('"mass, kg"\n"1,5"\n"2,25"\n')["mass, kg"].tolist() == [1.5, 2.25]


def test_a_row_that_is_commented_out_warns():
    with pytest.warns(odd.OddspotWarning, match="line 2: the row starts with '#'"):
        assert len(read("\n".join(LINES).replace("s1", "#s1"))) == 3
    assert len(read("\n".join(LINES).replace("s", "#"))) == 3


@pytest.mark.parametrize("first", [45361, 20240310, 1710028800])
def test_dates_as_numbers_warn(first):
    with pytest.warns(odd.OddspotWarning, match="'Run date' seems to hold dates"):
        read(f"Run date,u\n{first},1\n{first + 3},2\n")
    read(f"day,count\n7,{first}\n14,{first + 3}\n")


def test_parquet_is_measured_as_it_will_be_in_memory(monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "unpacked bytes", 100_000)
    with pytest.raises(ValueError, match="100,000 unpacked bytes"):
        read(pd.DataFrame({"u": np.ones(20_000)}).to_parquet())
