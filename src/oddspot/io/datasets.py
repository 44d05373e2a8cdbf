"""Published studies to try the methods on."""

from pathlib import Path

from ..spatial.pattern import PatternSet
from .patterns import read_patterns


def neuron_files() -> tuple[Path, Path]:
    """The paths of the bundled neuron study: its points and its windows."""
    package = Path(__file__).resolve().parent.parent
    folder = package / "data"
    if not folder.is_dir():  # a checkout keeps the data beside src/
        folder = package.parent.parent / "data"
    return folder / "neurons.csv", folder / "neurons-windows.csv"


def load_neurons() -> PatternSet:
    """The pyramidal neuron study."""
    points, windows = neuron_files()
    return read_patterns(points, windows=windows)
