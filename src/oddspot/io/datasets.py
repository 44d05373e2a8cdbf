"""Published studies to try the methods on."""

import hashlib
import os
from pathlib import Path

import pandas as pd

from .._checks import warn
from .._text import printable
from ..spatial.pattern import PointPattern
from ..spatial.study.patterns import PatternSet
from ..spatial.window import Window
from .files import read_bytes
from .points.reader import read_patterns

_GLANDS_SOURCE = (
    "https://raw.githubusercontent.com/mikkoku/SweatPaper/"
    "339dce1531a98830dfc0e43817f9edf84388313a/data/"
)
_GLANDS_SHA256 = {
    "glands.csv": "b0abea15654a742878c13c77dd94d9e7171d65086516822572086cc1e62d43df",
    "meta.csv": "b24aa55276fcaf764d89a3e661c2f50e224b263a7cef44084cb1d9677b8077bc",
}


def bundled(name: str) -> Path:
    """The path of a file that comes with the package."""
    package = Path(__file__).resolve().parent.parent
    folder = package / "data"
    if not folder.is_dir():  # a checkout keeps the data beside src/
        folder = package.parent.parent / "data"
    return folder / name


def neuron_files() -> tuple[Path, Path]:
    """The paths of the bundled neuron study: its points and its windows."""
    return bundled("neurons.csv"), bundled("neurons-windows.csv")


def load_neurons() -> PatternSet:
    """Pyramidal neurons in the cingulate cortex of 31 people, each pattern in the unit square.

    The groups are `control` (12), `schizoaffective` (9) and `schizophrenic` (10).

    Notes
    -----
    The data come with the package, from R's spatstat.data, under the GPL, version 2 or later.

    References
    ----------
    Diggle, Lange and Benes (1991). Analysis of variance for replicated spatial point patterns in
    clinical neuroanatomy. Journal of the American Statistical Association 86, 618-625.

    Examples
    --------
    >>> import oddspot as odd
    >>> len(odd.load_neurons().where(group="control"))
    12
    """
    points, windows = neuron_files()
    note = "The pyramidal neuron study of Diggle, Lange and Benes (1991), in the unit square."
    return PatternSet(read_patterns(points, windows=windows), notes=[note])


def load_flu() -> PatternSet:
    """Influenza virus proteins on the membranes of infected cells, in 41 electron micrographs.

    The group is the virus: wild type (`wt`), or a mutant with a defective M2 protein (`mut1`). The
    stratum is the stain, and the marks are the proteins: 22 frames show M2 with HA (`M2-HA`), and
    19 show M2 with M1 (`M2-M1`). Each frame is its own subject, in a square of side 3,331 nm.

    Notes
    -----
    The data are G. P. Leser's and R. A. Lamb's. They come with the package, from R's
    spatstat.data, under the GPL, version 2 or later. Cite Chen et al. (2008) in any use of them.

    References
    ----------
    Chen, Leser, Jackson and Lamb (2008). The influenza virus M2 protein cytoplasmic tail interacts
    with the M1 protein and influences virus assembly at the site of virus budding. Journal of
    Virology 82, 10059-10070.

    Examples
    --------
    >>> import oddspot as odd
    >>> odd.load_flu().types
    ('HA', 'M1', 'M2')
    """
    window = Window.rectangle(x=(0, 3331), y=(0, 3331))
    frames = pd.read_csv(bundled("flu.csv.gz")).groupby(["frame", "virus", "stain"], sort=False)
    patterns = (
        PointPattern(
            own[["x", "y"]],
            window,
            name=frame,
            subject=frame,
            group=virus,
            stratum=stain,
            marks=own["protein"],
            length_unit="nm",
        )
        for (frame, virus, stain), own in frames
    )
    return PatternSet(patterns, notes=["The influenza study of Chen et al. (2008), in nanometres."])


def load_mucosa() -> PatternSet:
    """Cells of two types, `ECL` and `other`, in one section of a rat's gastric mucosa.

    The data are T. Berntsen's, from R's spatstat.data, under the GPL, version 2 or later.
    """
    cells, window = pd.read_csv(bundled("mucosa.csv")), Window.rectangle(x=(0, 1), y=(0, 0.81))
    return PatternSet([PointPattern(cells[["x", "y"]], window, name="mucosa", marks=cells["type"])])


def load_longleaf() -> PatternSet:
    """Longleaf pines in a square of 200 m, with each one's `diameter` in centimetres as a column.

    The data are Platt, Evans and Rathbun's, from R's spatstat.data, under the GPL, version 2 or
    later.
    """
    trees, window = pd.read_csv(bundled("longleaf.csv")), Window.rectangle(x=(0, 200), y=(0, 200))
    xy, columns = trees[["x", "y"]], trees[["diameter"]]
    return PatternSet([PointPattern(xy, window, name="longleaf", columns=columns, length_unit="m")])


def load_sweat_glands(folder: str | os.PathLike[str] | None = None) -> PatternSet:
    """Active sweat glands of 15 people, studied by Kuronen, Myllymäki, Loavenbruck and Särkkä.

    The groups are `Controls`, `MNA` (suspected neuropathy) and `MNA Diagnosed`, five people each.
    Coordinates are in pixels, and glands are in order of appearance. Subject 97 has a narrower
    window than the others.

    Parameters
    ----------
    folder : path, optional
        A folder with `glands.csv` and `meta.csv`. Without it, they are downloaded once from a fixed
        commit of github.com/mikkoku/SweatPaper, verified by checksum, and kept in the user's cache
        folder, or in `$ODDSPOT_CACHE` if that is set.

    Notes
    -----
    The data have no licence, so they do not come with the package.
    """
    notes = ["The sweat gland study of Kuronen, Myllymäki, Loavenbruck and Särkkä, in pixels."]
    folder = _download_glands() if folder is None else Path(folder).expanduser()
    for name, checksum in _GLANDS_SHA256.items():
        if not (folder / name).is_file():
            raise ValueError(f"{printable(folder)} has no file {name}. {_where_to_get_glands()}")
        if hashlib.sha256(read_bytes(folder / name)).hexdigest() != checksum:
            notes.append(f"{printable(folder / name)} differs from the published file.")
            warn(notes[-1])
    return PatternSet(
        read_patterns(folder / "glands.csv", windows=folder / "meta.csv"), notes=notes
    )


def _download_glands() -> Path:
    import pooch

    cache = Path(os.environ.get("ODDSPOT_CACHE") or pooch.os_cache("oddspot")) / "sweat-glands"
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    try:
        for name, checksum in _GLANDS_SHA256.items():
            downloader = pooch.HTTPDownloader(timeout=20)
            pooch.retrieve(_GLANDS_SOURCE + name, checksum, name, cache, downloader=downloader)
    except (OSError, ValueError) as error:
        why = type(error).__name__ if isinstance(error, OSError) else "the checksum is wrong"
        raise ValueError(
            f"The sweat gland data could not be downloaded to {printable(cache)} ({why}). "
            f"{_where_to_get_glands()}"
        ) from error
    finally:
        logger.setLevel(level)
    return cache


def _where_to_get_glands() -> str:
    addresses = " and ".join(_GLANDS_SOURCE + name for name in _GLANDS_SHA256)
    return f"Save {addresses} in one folder, and call load_sweat_glands(folder)."
