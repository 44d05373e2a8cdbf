"""The cache of compiled kernels, in a small copy of the package that is loaded again and again."""

import importlib
import shutil
import sys
from pathlib import Path

import numba
import pytest

from oddspot import _dispatcher, _files, _jit

KERNEL = "from ._jit import kernel\n{}\n@kernel\ndef {}(x):\n    return {}\n"


@pytest.fixture
def package(tmp_path, monkeypatch):
    folder = tmp_path / "toy"
    folder.mkdir()
    for module in _dispatcher, _files, _jit:
        shutil.copy(module.__file__, folder)
    (folder / "__init__.py").write_text("__version__ = '1'")
    (folder / "inner.py").write_text(KERNEL.format("from .step import STEP2", "inner", "x + STEP2"))
    (folder / "step").mkdir()
    (folder / "step/__init__.py").write_text("STEP2 = 1")
    (folder / "outer.py").write_text(KERNEL.format("from .inner import inner", "outer", "inner(x)"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    return folder


def run():
    """What a new process would compute, and whether it had to compile."""
    for name in [name for name in sys.modules if name.split(".")[0] == "toy"]:
        del sys.modules[name]
    outer = importlib.import_module("toy.outer").outer
    return outer(1), bool(outer.stats.cache_misses)


def cached(package):
    return sorted(package.glob("__pycache__/*.nb[ic]"))


def test_a_change_to_any_kernel_reaches_its_callers_and_old_files_go(package):
    assert [run(), run()] == [(2, True), (2, False)]
    (package / "words.py").write_text("GREETING = 'no kernel here'")
    assert run() == (2, False)
    before = cached(package)
    (package / "step/__init__.py").write_text("STEP2 = 2")
    assert run() == (3, True)
    (package / "inner.py").write_text(KERNEL.format("\n", "inner", "x + 3"))
    assert [run(), run()] == [(4, True), (4, False)]
    assert len(cached(package)) == len(before)


def test_a_kernel_awaits_compiling_until_it_is_stored(package):
    run()
    awaits, outer = sys.modules["toy._jit"].awaits_compiling, sys.modules["toy.outer"].outer
    assert not awaits(outer)
    for path in cached(package):
        path.unlink()
    assert awaits(outer)


def test_a_damaged_cache_is_rebuilt(package):
    run()
    for kind, damage in (
        (".nbi", lambda data: b""),
        (".nbc", lambda data: b""),
        (".nbc", lambda data: data[:-40]),
        (".nbc", lambda data: data.replace(b"outer", b"OUTER")),
    ):
        for path in package.glob(f"__pycache__/outer*{kind}"):
            path.write_bytes(damage(path.read_bytes()))
        assert [run(), run()] == [(2, True), (2, False)]


@pytest.mark.parametrize("fails", ["os.replace", "pathlib.Path.mkdir"])
def test_a_cache_that_cannot_be_written_is_done_without(package, monkeypatch, fails):
    def refuse(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(fails, refuse)
    assert run() == (2, True)
    assert not cached(package)


def test_a_folder_that_denies_writing_is_tried_once_and_the_next_is_taken(package, monkeypatch):
    """On Windows, `tempfile` takes the denial for a name in use, and tries two billion more."""
    denied, tries, plain_open = package / "denied", [], Path.open

    def deny(path, *arguments, **options):
        if denied in path.parents:
            tries.append(path)
            raise PermissionError(13, "Access is denied")
        return plain_open(path, *arguments, **options)

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(denied))
    monkeypatch.setattr(Path, "open", deny)
    monkeypatch.setattr("tempfile.TemporaryFile", lambda **_: pytest.fail("This would hang."))
    assert run() == (2, True)
    assert len(tries) == 2  # by the check of numba's internals, and by the kernel
    assert cached(package)


def test_the_installed_numba_fits_our_subclasses():
    """The fallback is silent, so this tells us of a numba that needs it."""
    assert _jit.Kernel is _dispatcher.Kernel


@pytest.mark.parametrize(
    "renamed", ["IndexDataCacheFile", "no_cpython_wrapper", "_load_overload", "filename_base"]
)
def test_a_numba_with_other_internals_gets_its_plain_cache(package, renamed):
    source = package / "_dispatcher.py"
    source.write_text(source.read_text().replace(renamed, "gone"))
    assert [run(), run()] == [(2, True), (2, False)]
    assert type(sys.modules["toy.outer"].outer).__name__ == "CPUDispatcher"
    (package / "step/__init__.py").write_text("STEP2 = 2")
    assert run() == (3, True)
