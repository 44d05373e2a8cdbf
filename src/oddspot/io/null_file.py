"""Null samples on disk: a NumPy .npz of plain arrays and one JSON header, with no pickle."""

import json
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from .. import __version__
from .._checks import check_memory
from .._files import whole_file, write_failure
from ..nulls.check import ReferenceCheck
from ..nulls.sample import NullSample
from ..nulls.simulation import Simulated
from ..spatial.summaries.catalogue import SUMMARIES, find_summary, tune
from ..spatial.summaries.plan import Item, Plan
from ..spatial.summaries.radii import check_radii
from ..spatial.window import Window

FORMAT = "oddspot null sample"
FORMAT_VERSION = 1
_AS_THEY_ARE = ("count", "model", "parameters", "seed")


def save_null(sample: NullSample, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a null sample from `simulate_null` to a file, usually named `*.npz`.

    Parameters
    ----------
    sample : NullSample
        Of built-in summaries: a function of your own cannot be stored safely.
    path : path
    overwrite : bool
        Replace the file if it exists.
    """
    if not isinstance(sample, NullSample):
        raise ValueError(f"sample must come from simulate_null, not be a {type(sample).__name__}.")
    path, items, check = Path(path).expanduser(), sample._plan.items, sample.reference_check
    if own := [s.name for s, _, _ in items if SUMMARIES.get(s.name) is not s]:
        raise ValueError(
            f"The summary {own[0]} is your own function, which a file cannot hold. Save "
            "sample.values yourself, and test later curves with curve_test."
        )
    if path.exists() and not overwrite:
        raise ValueError(f"{path} exists. Choose another name, or pass overwrite=True.")
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "oddspot_version": __version__,
        "window": sample.window.geometry.wkb_hex,
        "summaries": [{"name": s.name, "r": r.tolist(), **t._asdict()} for s, r, t in items],
        "reference_check": check
        and {
            "names": check.names,
            "pvalues": [None if np.isnan(p) else p for p in check.pvalues],
            "alpha": check.alpha,
            "model": check.model,
        },
        **{name: getattr(sample, name) for name in (*_AS_THEY_ARE, "notes")},
    }
    encoded = np.frombuffer(json.dumps(header).encode(), np.uint8)
    try:
        with whole_file(path) as file:
            np.savez(file, header=encoded, values=sample.values, counts=sample._simulated.counts)
    except OSError as error:
        raise write_failure(path, error) from None


def load_null(
    path: str | os.PathLike[str],
    *,
    window: Window | None = None,
    summary: Any = None,
    r: ArrayLike | dict[str, ArrayLike] | None = None,
    correction: str | None = None,
) -> NullSample:
    """Read a null sample that `save_null` wrote.

    Parameters
    ----------
    path : path
    window, summary, r, correction : optional
        What you expect it to hold; a sample that differs is refused. `envelope_test` refuses a
        sample that does not suit its patterns and options in any case.

    Returns
    -------
    NullSample

    Examples
    --------
    >>> import oddspot as odd, pathlib, tempfile
    >>> window = odd.Window.rectangle(x=(0, 1), y=(0, 1))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "null.npz")
    ...     odd.save_null(odd.simulate_null(odd.models.Poisson(50), window, 199, rng=0), path)
    ...     odd.load_null(path, window=window)
    <NullSample: 199 curves of centered-L from Poisson(intensity=50)>
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise ValueError(f"There is no file {path}.")
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        check_memory(unpacked, "It", "Use a machine with more.")
        with np.load(path, allow_pickle=False) as arrays:
            sample = _assemble(json.loads(arrays["header"].tobytes()), arrays)
    except (zipfile.BadZipFile, KeyError, TypeError, EOFError, shapely.errors.ShapelyError):
        raise ValueError(f"{path} is not a null sample saved by oddspot, or is damaged.") from None
    except ValueError as error:
        raise ValueError(f"{path} cannot be loaded as a null sample. {error}") from None
    sample._require(window=window, summary=summary, r=r, correction=correction)
    return sample


def _assemble(header: dict[str, Any], arrays: Any) -> NullSample:
    if header["format"] != FORMAT:
        raise ValueError(f"It holds {header['format']!r}.")
    if header["format_version"] > FORMAT_VERSION:
        raise ValueError(
            f"It has format version {header['format_version']}, and this oddspot reads up to "
            f"{FORMAT_VERSION}. Upgrade oddspot."
        )
    items = []
    for saved in header["summaries"]:
        summary = find_summary(saved["name"])
        tuning = tune(summary, saved["correction"], saved["intensity"], saved["bandwidth"])
        items.append(Item(summary, check_radii(saved["r"]), tuning))
    plan = Plan(tuple(items))
    values, counts = arrays["values"].astype(float, copy=False), arrays["counts"]
    if values.shape != (len(counts), plan.width) or (
        plan.always_defined and not np.isfinite(values).all()
    ):
        raise ValueError("Its curves do not match its header.")
    if (check := header["reference_check"]) is not None:
        pvalues = np.array(check["pvalues"], dtype=float)
        check = ReferenceCheck(tuple(check["names"]), pvalues, check["alpha"], check["model"])
    return NullSample(
        window=Window(shapely.from_wkb(header["window"])),
        notes=tuple(header["notes"]),
        reference_check=check,
        _plan=plan,
        _simulated=Simulated(values, counts, np.zeros(len(counts), np.int64)),
        **{name: header[name] for name in _AS_THEY_ARE},
    )
