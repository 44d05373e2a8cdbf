"""The folder that a command writes to."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count, takewhile
from pathlib import Path
from typing import Any, Self

from .._files import whole_file
from .._text import listing
from ..wording.arguments import either


def _files(*figures: str) -> tuple[str, ...]:
    drawn = (f"{figure}.{kind}" for figure in figures for kind in ("png", "pdf"))
    return ("results.json", "results.csv", "report.html", *drawn)


PATTERN_FILES = _files("envelopes", "maps", "bound-curve")
TABLE_FILES = _files("scores", "bound-curve")
POWER_FILES = _files("power", "fdr", "fwer", "global-tests")


class OutputFolder:
    """A folder found fit for `files` on entry, and taken away again if nothing was written to it.

    Without a `path` it is the first of `stem`, `stem-2`, ... that does not exist. Files are
    replaced only if `force` is set, and `inputs` never.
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

    def __enter__(self) -> Self:
        try:
            self._create()
            tempfile.TemporaryFile(dir=self.path).close()
        except OSError as error:
            self.__exit__()
            why = "it is a file" if os.path.isfile(self.path) else error.strerror
            raise ValueError(
                f"Results cannot be written to {self.path} ({why}). Name another folder with --out."
            ) from None
        self._refuse_to_overwrite(self._files)
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # raised by a folder that is not empty
            for folder in self._made:
                folder.rmdir()

    def write(self, contents: Mapping[str, bytes]) -> None:
        """Write each file whole, in the order given."""
        self._refuse_to_overwrite(contents)
        for name, content in contents.items():
            with whole_file(self.path / name) as file:
                file.write(content)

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
        inputs = [source for source in self._inputs if os.path.exists(source)]
        for path in present:
            if path.is_dir() or (path.exists() and any(map(path.samefile, inputs))):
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
