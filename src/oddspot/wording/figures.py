"""Notes on the figures."""

from .._text import printable


def figures_failed(error: Exception, *, redrawn: bool) -> str:
    """The warning for figures that could not be drawn as asked."""
    why = printable(" ".join(f"{type(error).__name__}: {error}".split())[:200])
    if redrawn:
        return f"The figures failed with your matplotlib settings ({why}), so were redrawn."
    return f"The figures could not be drawn ({why}). The numbers are complete without them."
