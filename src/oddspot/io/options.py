"""The choices that settle an ambiguous file, and how messages name them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    """What the user has said of a file's form. None leaves it to be detected."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    r_object: str | None = None
    secondary: bool = False
    """Whether these were said of another file, so that they only serve as a fallback."""

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"{option('decimal')} must be '.' or ',', not {self.decimal!r}.")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, TypeError, UnicodeError):
                raise ValueError(
                    f"{option('encoding')} must name a text encoding, such as utf-8, cp1252 or "
                    f"gbk, not {self.encoding!r}."
                ) from None


def option(name: str, value: object = None) -> str:
    """An option as Python and the command line spell it: `pixel_size= (--pixel-size)`."""
    flag = "--" + name.replace("_", "-")
    return f"{name}= ({flag})" if value is None else f"{name}={value!r} ({flag} {value!r})"
