"""Compression and code pages."""

import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile
from pathlib import Path

import pytest

import oddspot as odd
from oddspot.io import compression, limits

pytestmark = pytest.mark.filterwarnings("error::oddspot.OddspotWarning")

FAULTS = Path(__file__).parents[1] / "data" / "faults"


def ids(word, encoding):
    return list(odd.read_table(io.BytesIO(f"id;u\n{word};1\nb;2\n".encode(encoding))).index)


def test_czech():
    with pytest.warns(odd.OddspotWarning, match="cp1250, which gives 'č1', where cp1252 gives"):
        study = odd.read_patterns(FAULTS / "czech_cp1250.csv", windows="0,5,0,5")
    assert study.names == ("myš č1", "Plzeň")


@pytest.mark.parametrize(
    ("word", "encoding", "shown"),
    [
        ("Plzeň", "cp1250", "Plzeň"),
        ("Třeboň", "cp1250", "Třeboň"),
        ("Gdańsk", "cp1250", "Gdańsk"),
        ("Győr", "cp1250", "Győr"),
        ("Braşov", "cp1250", "Braşov"),
        ("Eskişehir", "cp1254", "Eskişehir"),
        ("café", "mac_roman", ""),
    ],
)
def test_text_that_may_not_be_western_warns(word, encoding, shown):
    with pytest.warns(odd.OddspotWarning, match=f"{shown}.*--encoding"):
        ids(word, encoding)


@pytest.mark.parametrize("word", ["Zürich", "Genève", "forêt", "España", "São João", "København"])
def test_western_text_does_not(word):
    assert ids(word, "cp1252")[0] == word


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_small_file_that_holds_gigabytes_is_refused_early(module):
    bomb = io.BytesIO(module.compress(b"0" * 2**22) * 1100)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"about [345]\.\d GiB.*limit"):
            odd.read_table(bomb)
        assert tracemalloc.get_traced_memory()[1] < 2**28
    finally:
        tracemalloc.stop()


def test_a_repetitive_file_within_the_limit_is_read_whole(monkeypatch):
    monkeypatch.setattr(compression, "_SAMPLE", 1000)
    data = b"u,v\n" + b"1,2\n" * 2**20
    assert compression.unpack(gzip.compress(data), "a") == data


def test_a_workbook_that_holds_too_much(monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "unpacked bytes", 150_000)
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(100_000))
    with pytest.raises(ValueError, match="times its size"):
        odd.read_table(io.BytesIO(stream.getvalue()))
