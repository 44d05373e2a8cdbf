"""Writing a file whole or not at all, and keeping a folder to one writer."""

import errno
import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


def _draft_in(folder: Path) -> Path:
    return folder / f".oddspot-{secrets.token_hex(6)}.part"


def probe_folder(folder: Path) -> None:
    """Raise `OSError` if no file can be made there. On Windows, `tempfile` would retry for ever."""
    draft = _draft_in(folder)
    draft.open("xb").close()
    draft.unlink()


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only once it is complete and on disk."""
    draft = _draft_in(path.parent)
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_failure(path: Path, error: OSError, state: str = "Nothing was saved.") -> OSError:
    """The error for a file that `whole_file` could not write. `state` tells what is on disk."""
    failure = type(error)(
        f"Could not write {path} ({error.strerror or error}). {state} Make room, or name another "
        "folder, and run it again."
    )
    failure.errno = error.errno
    return failure


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder, or raise `OSError` if one has it or it cannot be written to.

    The claim is a lock on a file, which the system lifts if the process dies.
    """
    path = folder / ".oddspot-lock"
    while True:
        file = path.open("ab")
        if not _locked(file):
            file.close()
            raise OSError(errno.EBUSY, "another run is writing there")
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                break
        file.close()  # its last holder removed it between our opening and locking it
    try:
        yield
    finally:
        if sys.platform == "win32":  # which cannot remove an open file
            file.close()
        with file, suppress(OSError):
            path.unlink()


def _locked(file: BinaryIO) -> bool:
    """Lock a file, unless another has. A file system that has no locks lets everyone in."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError | PermissionError)
    return True
