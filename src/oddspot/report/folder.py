"""The folder that a command writes to."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from fnmatch import fnmatch
from itertools import count, takewhile
from pathlib import Path
from typing import Any, Self

from .._files import claimed, whole_file, write_failure
from .._text import listing, printable
from ..wording.arguments import either

_FIGURES: set[str] = set()  # of every kind of analysis


def _files(*figures: str) -> tuple[str, ...]:
    drawn = [f"{figure}.{kind}" for figure in figures for kind in ("png", "pdf")]
    _FIGURES.update(drawn)
    return ("results.json", "results.csv", "report.html", *drawn)


PATTERN_FILES = _files("envelopes", "maps", "bound-curve")
COMPARE_FILES = (*_files("pairs", "curves", "subjects", "survival", "maps"), "subjects.csv")
TABLE_FILES = _files("scores", "bound-curve")
POWER_FILES = _files("power", "fdr", "fwer", "global-tests")


class OutputFolder:
    """A folder found fit for `files` on entry, and taken away again if nothing was written to it.

    Without a `path` it is the first of `stem`, `stem-2`, ... that does not exist. Files are
    replaced only if `force` is set, and `inputs` never. While it is open, no other run can have it.

    A file that cannot be written is an error only at the end, so that the verdict is still told.
    """

    def __init__(
        self,
        path: str | Path | None,
        stem: str,
        files: Iterable[str],
        *,
        force: bool = False,
        inputs: Iterable[Any] = (),
    ) -> None:
        self.path = Path(stem if path is None else path).expanduser()
        self._fresh, self._files, self._force = path is None, tuple(files), force
        self._inputs = [os.path.expanduser(source) for source in inputs if source]
        self._made: list[Path] = []
        self._written: set[str] = set()
        self._unsaved: dict[str, OSError] = {}
        self._claim = ExitStack()

    def __enter__(self) -> Self:
        self._refuse_to_become_input()
        try:
            self._create()
            self._claim.enter_context(claimed(self.path))
        except OSError as error:
            self._release()
            why = "it is a file" if os.path.isfile(self.path) else error.strerror
            raise ValueError(
                f"Results cannot be written to {self.path} ({why}). Name another folder with --out."
            ) from None
        try:
            self._refuse_to_overwrite(self._files)
        except ValueError:
            self._release()
            raise
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self._release()
        if failure is None:
            self.refuse_if_unsaved()

    def _release(self) -> None:
        self._claim.close()
        with suppress(OSError):  # raised by a folder that is not empty
            for folder in self._made:
                folder.rmdir()

    def write(self, contents: Mapping[str, bytes]) -> None:
        """Write each file whole, in the order given."""
        tried = {*self._written, *self._unsaved}
        self._refuse_to_overwrite(name for name in contents if name not in tried)
        for name, content in contents.items():
            try:
                with whole_file(self.path / name) as file:
                    file.write(content)
            except OSError as error:
                self._unsaved[name] = error
            else:
                self._written.add(name)
                self._unsaved.pop(name, None)

    def refuse_if_unsaved(self) -> None:
        """Raise `OSError` if a file could not be written, and say which were."""
        if not self._unsaved:
            return
        (first, error), *others = self._unsaved.items()
        saved = sorted(self._written - self._unsaved.keys())
        stale = [name for name in self._unsaved if (self.path / name).exists()]
        state = f"Also not written: {listing(name for name, _ in others)}. " if others else ""
        state += f"Saved: {listing(saved, 20)}." if saved else "Nothing was saved."
        state += f" Still there, and out of date: {listing(stale)}." if stale else ""
        raise write_failure(self.path / first, error, state)

    def clear(self) -> None:
        """Take away an earlier run's page and figures, which would pass for those of this one."""
        self._refuse_to_overwrite(_files())
        try:
            with (self.path / "results.json").open("rb") as file:
                ours = b'"oddspot results"' in file.read(200)
        except OSError:
            ours = False
        for name in ("report.html", *_FIGURES) if ours else ():
            if (self.path / name).is_file() and not self._is_input(self.path / name):
                (self.path / name).unlink()

    def _is_input(self, path: Path) -> bool:
        return path.exists() and any(map(path.samefile, filter(os.path.exists, self._inputs)))

    def _refuse_to_become_input(self) -> None:
        here = self.path.resolve()
        data = [here / name for name in self._files if name.endswith((".csv", ".json"))]
        for source in () if self._fresh else self._inputs:
            if os.path.exists(source):
                read = os.path.isdir(here) and here.samefile(source)
            else:
                read = bool(re.search(r"[*?[]", source)) and any(_matches(p, source) for p in data)
            if read:
                raise ValueError(
                    f"Results written to {self.path} would be read as data by the next run on "
                    f"{printable(source)}. Name another folder with --out."
                )

    def _create(self) -> None:
        if not self._fresh:
            above = [self.path, *self.path.parents]
            self._made = list(takewhile(lambda folder: not os.path.lexists(folder), above))
            self.path.mkdir(parents=True, exist_ok=True)
            return
        stem = self.path.name
        for number in count(2):
            with suppress(FileExistsError):
                self.path.mkdir()
                self._made = [self.path]
                return
            self.path = Path(f"{stem}-{number}")

    def _refuse_to_overwrite(self, names: Iterable[str]) -> None:
        present = [self.path / name for name in names if os.path.lexists(self.path / name)]
        for path in present:
            if path.is_dir() or self._is_input(path):
                what = "a folder" if path.is_dir() else "an input of this run"
                raise ValueError(
                    f"The output would replace {path}, which is {what}. Name another folder with "
                    "--out."
                )
        if present and not self._force:
            raise ValueError(
                f"{self.path} already holds {listing((path.name for path in present), 3)}. Name "
                f"another folder{either('', ' with --out')}, or overwrite with "
                f"{either('overwrite=True', '--force')}."
            )


def _matches(path: Path, glob: str) -> bool:
    pattern = os.path.realpath(glob)
    if "**" in pattern:
        return fnmatch(str(path), pattern.replace(f"**{os.sep}", "*"))
    return path.match(pattern)
