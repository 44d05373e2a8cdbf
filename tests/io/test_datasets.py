import hashlib
import threading
from collections import Counter
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import oddspot as odd
from oddspot.io import datasets

FILES = {
    "glands.csv": b'"x","y","glandid","subjectid"\n5,5,1,23\n2,3,2,23\n4,4,1,97\n',
    "meta.csv": b'"subjectid","group","x0","x1","y0","y1"\n23,"A",1,9,1,9\n97,"B",1,5,1,9\n',
}


def test_neurons():
    study = odd.load_neurons()
    assert Counter(study.groups) == {"control": 12, "schizoaffective": 9, "schizophrenic": 10}
    assert study.counts.sum() == 1400
    assert study[0].xy[0].tolist() == [0.054, 0.857]
    assert {pattern.window.bounds for pattern in study} == {(0, 0, 1, 1)}


def test_flu():
    study = odd.load_flu()
    assert Counter(frame.stratum for frame in study) == {"M2-HA": 22, "M2-M1": 19}
    assert Counter(study.groups) == {"wt": 19, "mut1": 22}
    assert Counter(study.to_frame()["type"]) == {"M2": 10826, "M1": 2913, "HA": 19327}
    assert {frame.length_unit for frame in study} == {"nm"}


@pytest.mark.filterwarnings("error::oddspot.OddspotWarning")
def test_the_real_sweat_glands(shared_data):
    study = odd.load_sweat_glands(shared_data / "sweat-glands")
    assert Counter(study.groups) == {"MNA Diagnosed": 5, "MNA": 5, "Controls": 5}
    assert study.counts.sum() == 5066
    assert study["97"].window.bounds == (1, 1, 1700, 1944)
    assert study["23"].xy[:2].tolist() == [[2396, 1074], [2093, 577]]


@pytest.fixture
def source(tmp_path, monkeypatch):
    """A folder of stand-in files, served on loopback in place of the real source."""
    folder = tmp_path / "served"
    folder.mkdir()
    for name, content in FILES.items():
        (folder / name).write_bytes(content)
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in FILES.items()}
    monkeypatch.setattr(datasets, "_GLANDS_SOURCE", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setattr(datasets, "_GLANDS_SHA256", checksums)
    monkeypatch.setenv("ODDSPOT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def stop():
        server.shutdown()
        server.server_close()

    yield folder, stop
    stop()


def test_a_download_is_kept(source):
    assert odd.load_sweat_glands().counts.tolist() == [2, 1]
    source[1]()
    assert odd.load_sweat_glands().groups == ("A", "B")


def test_offline_it_says_where_the_files_are(source):
    source[1]()
    with pytest.raises(ValueError, match=r"http://.*/glands.csv and http://.*/meta.csv"):
        odd.load_sweat_glands()


def test_changed_files_are_noticed(source, tmp_path):
    (source[0] / "glands.csv").write_bytes(FILES["glands.csv"] + b"1,1,2,97\n")
    with pytest.raises(ValueError, match="checksum"):
        odd.load_sweat_glands()
    assert not list((tmp_path / "cache").rglob("*.csv"))
    with pytest.warns(odd.OddspotWarning, match="differs from the published"):
        assert odd.load_sweat_glands(source[0]).counts.tolist() == [2, 2]
    with pytest.raises(ValueError, match=r"has no file glands\.csv"):
        odd.load_sweat_glands(tmp_path)
