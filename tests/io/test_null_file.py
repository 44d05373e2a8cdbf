import errno
import json
import os

import numpy as np
import pytest

import oddspot as odd
from oddspot.models import Poisson, Strauss

pytestmark = pytest.mark.filterwarnings("ignore::oddspot.OddspotWarning")

R = np.linspace(0, 0.1, 11)


@pytest.fixture
def saved(tmp_path, square):
    odd.save_null(odd.simulate_null(Poisson(80), square, 199, r=R, rng=0), tmp_path / "null.npz")
    return tmp_path / "null.npz"


@pytest.mark.parametrize("summary", ["centered-L", ["pcf", "J"]])
def test_a_loaded_sample_gives_the_result_of_its_model(tmp_path, islands, summary):
    patterns = Strauss(150, 0.1, 0.05).simulate(islands, 5, rng=0)
    null, options = Poisson.fit(patterns[:3]), {"summary": summary, "n_null": 399, "rng": 3}
    odd.save_null(odd.simulate_null(null, islands, **options), tmp_path / "null")
    direct = odd.envelope_test(patterns[3:], null, **options)
    loaded = odd.envelope_test(patterns[3:], odd.load_null(tmp_path / "null"))
    np.testing.assert_array_equal(direct.pvalues, loaded.pvalues)
    np.testing.assert_array_equal(direct.envelopes[0].upper, loaded.envelopes[0].upper)
    assert loaded.verdict.startswith("Reference check FAILED")


def test_a_full_disk_is_told_and_leaves_the_old_file(saved, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    sample, before = odd.load_null(saved), saved.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"write .*null.npz \(No space left.* Make room") as failure:
        odd.save_null(sample, saved, overwrite=True)
    assert failure.value.errno == errno.ENOSPC
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


def test_a_missing_folder_is_told_by_the_name_that_was_given(saved):
    with pytest.raises(FileNotFoundError, match=r"Could not write .*absent.new\.npz"):
        odd.save_null(odd.load_null(saved), saved.parent / "absent" / "new.npz")


def test_a_tilde_is_the_home_folder(saved, monkeypatch):
    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(saved.parent))
    odd.save_null(odd.load_null("~/null.npz"), "~/copy.npz")
    assert (saved.parent / "copy.npz").is_file()


def test_format_version_1_opens(test_data, islands):
    sample = odd.load_null(
        test_data / "null-v1.npz", window=islands, summary=["centered-L", "J"], r=R
    )
    assert (sample.values.shape, sample.seed, sample.count) == ((39, 22), 1, None)
    assert sample.reference_check.names == ("1", "2") and len(sample.parameters["components"]) == 2
    assert odd.envelope_test(Strauss(300, 0, 0.04).simulate(islands, rng=0), sample).n_null == 39


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"summary": "J"}, "holds the summary centered-L, not J"),
        ({"r": 2 * R}, "another grid"),
        ({"r": R[:5]}, "another grid"),
        ({"correction": "isotropic"}, "correction translate"),
    ],
)
def test_another_summary_or_grid_is_refused(saved, square, options, message):
    with pytest.raises(ValueError, match=message):
        odd.load_null(saved, **options)
    with pytest.raises(ValueError, match=message):
        odd.envelope_test(Poisson(80).simulate(square, rng=0), odd.load_null(saved), **options)


def test_another_window_or_count_is_refused(saved, square, islands):
    with pytest.raises(ValueError, match="was simulated in"):
        odd.load_null(saved, window=islands)
    with pytest.raises(ValueError, match="was simulated in"):
        odd.envelope_test(Poisson(80).simulate(islands, rng=0), odd.load_null(saved))
    fixed = odd.simulate_null(Poisson(80), square, 19, count=5, r=R)
    with pytest.raises(ValueError, match="simulated with 5 points"):
        odd.envelope_test(Poisson(80).simulate(square, rng=0), fixed)


def test_foreign_damaged_and_newer_files_are_refused(saved, tmp_path):
    arrays, other = dict(np.load(saved)), tmp_path / "other.npz"
    newer = json.dumps(json.loads(arrays["header"].tobytes()) | {"format_version": 99}).encode()
    for change, message in [
        ({"header": np.frombuffer(newer, np.uint8)}, "Upgrade oddspot"),
        ({"values": arrays["values"][:, :3]}, "do not match"),
        ({"values": np.array([{}])}, "allow_pickle=False"),
    ]:
        np.savez(other, **arrays | change)
        with pytest.raises(ValueError, match=message):
            odd.load_null(other)
    other.write_bytes(saved.read_bytes()[:-100])
    with pytest.raises(ValueError, match="damaged"):
        odd.load_null(other)


def test_saving_loses_nothing(saved, square, monkeypatch):
    before, sample = saved.read_bytes(), odd.simulate_null(Poisson(9), square, 19)
    with pytest.raises(ValueError, match="exists"):
        odd.save_null(sample, saved)
    monkeypatch.setattr(np, "savez", lambda *a, **k: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        odd.save_null(sample, saved, overwrite=True)
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]
