"""Patterns and windows to and from a running R, and spatstat's simulators as null models."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import shapely

from ..._checks import warn
from ..._random import generator
from ..._text import counted, printable
from ..._types import Ints
from ...models.base import PILOT_KEY, Model, Sampler
from ...spatial.pattern import PackedPatterns, PointPattern, check_points
from ...spatial.study.patterns import PatternSet, as_patterns
from ...spatial.window import Window
from ..options import Options
from ..points.reader import read_patterns
from ..tabular.reader import R_OBJECT
from .files import read_r
from .patterns import r_window

_PILOT_PATTERNS = 8

# Only these fixed functions and a SpatstatModel's own code are parsed. Data go in as arguments.
_R_FUNCTIONS = """list(
  rectangle = function(x, y) owin(x, y),
  polygons = function(xs, ys) owin(poly = Map(function(x, y) list(x = x, y = y), xs, ys),
                                   check = FALSE, calculate = TRUE),
  pattern = function(x, y, window, codes, types) {
    marks <- if (length(types)) factor(types[codes], types)
    ppp(x, y, window = window, marks = marks, check = FALSE)
  },
  study = function(patterns, names, titles, labels) {
    columns <- setNames(lapply(labels, function(own) factor(own, unique(own))), titles)
    patterns <- list(pattern = as.solist(setNames(patterns, names)))
    frame <- do.call(hyperframe, c(patterns, columns))
    row.names(frame) <- names  # hyperframe() drops them if the patterns are its only column
    frame
  },
  bytes = function(object) as.integer(serialize(object, NULL)),
  simulator = function(code) {
    body <- tryCatch(parse(text = code), error = conditionMessage)
    if (is.character(body)) return(body)
    takes_count <- "count" %in% all.vars(body)
    run <- function(window, count) eval(body, list(window = window, count = count), globalenv())
    list(run, takes_count)
  },
  draw = function(run, window, count, seeds) {
    kinds <- RNGkind()
    saved <- get0(".Random.seed", globalenv(), inherits = FALSE)
    on.exit({
      suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
      if (is.null(saved)) rm(".Random.seed", envir = globalenv())
      else assign(".Random.seed", saved, globalenv())
    })
    raised <- character()
    one <- function(seed) {
      set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
      made <- run(window, count)
      if (inherits(made, "list") && length(made) == 1) made <- made[[1]]
      if (!is.ppp(made)) stop("it must give one point pattern (ppp), not a ", class(made)[1])
      own <- Window(made)
      if (!identical(own, window) && abs(area(own) / area(window) - 1) > 0.01)
        stop("it must simulate in the window that it is given, as in win = window")
      as.double(rbind(made$x, made$y))
    }
    note <- function(w) {
      raised <<- union(raised, conditionMessage(w))
      invokeRestart("muffleWarning")
    }
    tryCatch({
      made <- withCallingHandlers(lapply(seeds, one), warning = note)
      list(character(), raised, as.double(unlist(made)), lengths(made) %/% 2L)
    }, error = function(e) list(conditionMessage(e), raised, double(), integer()))
  }
)"""


@cache
def _start_r() -> tuple[Any, dict[str, Any]]:
    """rpy2's low-level interface, which no user's conversion rules affect, and our functions."""
    libraries = os.environ.get("LD_LIBRARY_PATH")
    try:
        with warnings.catch_warnings(action="ignore"):  # of environment variables that R sets
            from rpy2 import rinterface, robjects  # noqa: F401 (importing robjects starts R)
    except Exception as error:  # an rpy2 too new for its R fails with an error of cffi's
        raise ImportError(
            "This needs R with spatstat, and rpy2: install R, then run "
            "install.packages('spatstat') in it and pip install rpy2 (the r extra). An older R, "
            'such as 4.2, needs "rpy2<3.6".'
        ) from error
    finally:
        # rpy2 puts the system's libraries first. That does nothing for this process, and makes
        # each Python started from it, such as a worker, load the wrong libpython.
        os.environ.pop("LD_LIBRARY_PATH", None)
        if libraries is not None:
            os.environ["LD_LIBRARY_PATH"] = libraries
    attach = "suppressWarnings(suppressPackageStartupMessages(require(spatstat, quietly = TRUE)))"
    if not rinterface.evalr(attach)[0]:
        raise ImportError("This needs spatstat: run install.packages('spatstat') in R.")
    home = rinterface.evalr("new.env(parent = asNamespace('spatstat.geom'))")
    functions = rinterface.evalr(_R_FUNCTIONS, envir=home)
    return rinterface, dict(zip(functions.names, functions, strict=True))


def _call(name: str, *arguments: Any) -> Any:
    return _start_r()[1][name](*arguments)


def _floats(values: Any) -> Any:
    return _start_r()[0].FloatSexpVector(np.ascontiguousarray(values, dtype=float).tolist())


def _owin(window: Window) -> Any:
    if window.is_rectangle:
        return _call("rectangle", _floats(window.bounds[::2]), _floats(window.bounds[1::2]))
    oriented = shapely.orient_polygons(shapely.remove_repeated_points(window.geometry))
    rings = [
        shapely.get_coordinates(r)[:-1] for r in shapely.get_rings(shapely.get_parts(oriented))
    ]
    as_list = _start_r()[0].ListSexpVector
    return _call("polygons", *(as_list([_floats(r[:, axis]) for r in rings]) for axis in (0, 1)))


def _texts(values: Sequence[str | None]) -> Any:
    r = _start_r()[0]
    return r.StrSexpVector([r.NA_Character if text is None else text for text in values])


def _ppp(pattern: PointPattern, owin: Any, types: Sequence[str]) -> Any:
    """All patterns of a study have the same `types` as levels, which spatstat's pooling needs."""
    types = () if pattern.marks is None and len(pattern) else types
    codes = [] if pattern.marks is None else pd.Index(types).get_indexer(pattern.marks) + 1
    x, y = map(_floats, pattern.xy.T)
    return _call("pattern", x, y, owin, _floats(codes), _texts(types))


def to_spatstat(source: Window | PointPattern | PatternSet) -> Any:
    """A window as an `owin`, a pattern as a `ppp`, or several as a hyperframe, in rpy2.

    Marks become a factor. The hyperframe has the patterns' names as row names, a column `pattern`,
    and factors `group`, `stratum`, and `id` with `subject`, where there are such. It needs
    the extra `r`, and R with spatstat.
    """
    r = _start_r()[0]
    from rpy2 import robjects

    if isinstance(source, Window):
        made = _owin(source)
    elif isinstance(source, PointPattern):
        made = _ppp(source, _owin(source.window), PatternSet([source]).types)
    else:
        patterns = as_patterns(source, "source")
        owins = {window: _owin(window) for window in {pattern.window for pattern in patterns}}
        labels = {n: [getattr(p, n) for p in patterns] for n in ("subject", "group", "stratum")}
        labels = {name: own for name, own in labels.items() if any(own)}
        if "subject" in labels:  # which would otherwise name the patterns, on the way back
            labels = {"id": list(patterns.names)} | labels
        types = patterns.types
        made = _call(
            "study",
            r.ListSexpVector([_ppp(p, owins[p.window], types) for p in patterns]),
            _texts(patterns.names),
            _texts(list(labels)),
            r.ListSexpVector(list(map(_texts, labels.values()))),
        )
    return robjects.default_converter.rpy2py(made)


def from_spatstat(
    source: Any,
    *,
    id: str | Sequence[str] | None = None,
    subject: str | Sequence[str] | None = None,
    group: str | None = None,
    strata: str | None = None,
    marks: str | None = None,
    flatten: str | Sequence[str] | None = None,
) -> Window | PointPattern | PatternSet:
    """An `owin` as a window, a `ppp` as a pattern, or a list or hyperframe of them as a set.

    Parameters
    ----------
    source : rpy2 object
        Marks that are labels become the points' types. A mask becomes the union of its pixels.
    id, subject, group, strata : str, optional
        A hyperframe's columns, as for `read_patterns`, if they do not have usual names.
    marks : str, optional
        The column of types, among several marks. `""` leaves them out.
    flatten : {"z", "time"} or a list of them, optional
        Accept marks that give a depth or several time points.

    See Also
    --------
    read_patterns : Reads the same objects from `.rds` and `.rda` files, without R.
    """
    if not isinstance(source, _start_r()[0].Sexp):
        raise ValueError(
            f"source must be an R object from rpy2, not a {type(source).__name__}. "
            "Read a file with read_patterns."
        )
    data = np.array(_call("bytes", source).memoryview(), dtype=np.uint8).tobytes()
    value = read_r(data, R_OBJECT, Options(), [])
    if value.inherits("owin"):
        return r_window(value, R_OBJECT)
    study = read_patterns(
        value, id=id, subject=subject, group=group, strata=strata, marks=marks, flatten=flatten
    )
    return replace(study[0], name=None) if value.inherits("ppp") else study


@dataclass(frozen=True)
class SpatstatModel(Model):
    """Any of spatstat's simulators as a null model.

    Parameters
    ----------
    code : str
        R code that gives one `ppp` in the `owin` called `window`, such as
        `"rMaternII(200, 0.03, win = window)"`. It can use what R's global environment holds, such
        as a fitted model. If it uses `count`, it serves for patterns with a fixed number of points,
        and `count` is `NULL` otherwise. R runs it as it is, so never build it from a file's text.

    Notes
    -----
    Each simulation has its own seed, drawn from `rng`, and R's own random state is left as it was.
    R has one thread, so `n_jobs` does not speed the simulations up. It needs the extra `r`, and R
    with spatstat.
    """

    code: str

    name: ClassVar[str] = "spatstat"

    def __post_init__(self) -> None:
        if not isinstance(self.code, str):
            raise ValueError(
                f"code must be R code as text, such as 'rpoispp(100, win = window)', not "
                f"{self.code!r:.80}."
            )
        self._compiled()

    @property
    def parameters(self) -> dict[str, Any]:
        """The R code."""
        return {"code": self.code}

    def __str__(self) -> str:
        line = printable(" ".join(self.code.split()))
        return f"spatstat's {line if len(line) <= 70 else line[:69] + '…'}"

    def _compiled(self) -> Any:
        """An R function of the window and the count, and whether it uses the count."""
        r = _start_r()[0]
        compiled = _call("simulator", r.StrSexpVector([self.code]))
        if len(compiled) == 1:
            raise ValueError(f"code={self.code!r} is not valid R: {printable(compiled[0])}")
        return compiled

    def _sampler(self, window: Window, count: int | None = None) -> Sampler:
        draw = partial(self._draw, window, count)
        if count is None:
            pilot = draw(PILOT_KEY, np.arange(_PILOT_PATTERNS))
            return Sampler(draw, len(pilot.xy) / _PILOT_PATTERNS, serial=True)
        if not self._compiled()[1][0]:
            raise ValueError(
                f"{self} cannot take a fixed count. Use count in the code, as in "
                "'runifpoint(count, win = window)', or do not match counts."
            )
        return Sampler(draw, float(count), serial=True)

    def _draw(self, window: Window, count: int | None, key: int, indices: Ints) -> PackedPatterns:
        r = _start_r()[0]
        seeds = [int(generator(key, index).integers(1 - 2**31, 2**31)) for index in indices]
        fixed = r.NULL if count is None else r.IntSexpVector([count])
        failure, warnings, xy, counts = _call(
            "draw", self._compiled()[0], _owin(window), fixed, r.IntSexpVector(seeds)
        )
        if len(failure):
            raise ValueError(f"{self} failed in R: {printable(failure[0])}")
        for warning in warnings:
            warn(f"{self} warned in R: {printable(warning)}")
        if count is not None and (wrong := [n for n in counts if n != count]):
            raise ValueError(f"{self} gave {counted(wrong[0], 'point')} for count={count}.")
        points = np.array(xy.memoryview() if len(xy) else [], dtype=float).reshape(-1, 2)
        check_points(points, window, f"the patterns from {self}")
        return PackedPatterns(points, np.cumsum([0, *counts], dtype=np.int64))
