"""A message names an argument as its reader wrote it: in Python, or as a flag."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

_flags: dict[str, str] = {}  # not a context variable, which worker threads would not see


@contextmanager
def named_as(flags: Mapping[str, str]) -> Iterator[None]:
    """Within the block, messages name these arguments by their flags."""
    _flags.update(flags)
    try:
        yield
    finally:
        _flags.clear()


def either(python: str, command: str) -> str:
    """The words for whoever is reading."""
    return command if _flags else python


def argument(name: str, value: object = None) -> str:
    """`n_null` or `--n-null`; with a value, `n_null=99` or `--n-null 99`."""
    name = _flags.get(name, name)
    return name if value is None else f"{name}{' ' if '--' in name else '='}{value}"


def option(name: str, value: object = None) -> str:
    """A reader's option: `pixel_size= (--pixel-size)`, or on the command line the flag alone."""
    shown = "" if value is None else repr(value)
    flag = f"--{name.replace('_', '-')} {shown}".rstrip()
    return either(f"{name}={shown} ({flag})", flag)
