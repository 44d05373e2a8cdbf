"""`oddspot demo`: an analysis from start to finish, on data that come with the installation."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._text import quote
from . import options as o

if TYPE_CHECKING:
    from .run import Run

_NEURONS = (
    "The data are the positions of pyramidal neurons in the cingulate cortex of 12 controls and 19 "
    "patients (Diggle, Lange and Benes 1991). Are the neurons of any patient arranged otherwise "
    "than those of the controls, given how much the controls differ among themselves?"
)
_FITTED = (
    "A model fitted to the controls asks another question: which patients are unlike that model? "
    "It singles out more, some of them only for having few neurons:"
)
_ODD_DIGIT, _N_ORDINARY, _N_ODD = 4, 150, 50
_DIGITS = (
    "The data are scikit-learn's handwritten digits, each a row of 8 x 8 pixels. The reference "
    f"holds no {_ODD_DIGIT}. The batch has {_N_ORDINARY} digits like the reference's and "
    f"{_N_ODD} {_ODD_DIGIT}s, as the brackets in the rows' names show; the analysis is not told. "
    "How many of the batch are odd, and which?"
)


@o.runs(seed=1)
def demo(
    context: typer.Context,
    table: Annotated[
        bool, typer.Option("--table", help="Show the analysis of a table, on handwritten digits.")
    ] = False,
    compare: Annotated[
        bool, typer.Option("--compare", help="Show a comparison of groups, on influenza proteins.")
    ] = False,
    alpha: o.Alpha = 0.05,
) -> None:
    """Start here: analyse the bundled neuron study."""
    from ..report.folder import COMPARE_FILES, PATTERN_FILES, TABLE_FILES
    from .compare import FLU, demo_compare
    from .run import running

    if table and compare:
        raise ValueError("--table and --compare are two demonstrations. Run one at a time.")
    files = TABLE_FILES if table else COMPARE_FILES if compare else PATTERN_FILES
    with running(context, files) as run:
        run.say(_DIGITS if table else FLU if compare else _NEURONS)
        run.say("The first run after installing is slower: it compiles code.", style="dim")
        run.say("")
        (_digits if table else demo_compare if compare else _neurons)(run, alpha)


def _neurons(run: "Run", alpha: float) -> None:
    from ..io.datasets import load_neurons, neuron_files
    from ..spatial.study.patterns import PatternSet
    from ..wording.nulls.reference_range import NAME
    from . import terminal
    from .analyses import analyse_patterns
    from .study.roles import assign_roles

    study = PatternSet(load_neurons(), notes=["Each pattern lies in the unit square."])
    roles = assign_roles(study, reference=["control"], exclude=None, crop=False)
    analyse_patterns(run, roles, NAME, about=[_NEURONS], alpha=alpha)
    if not run.json:
        points = quote(neuron_files()[0])
        terminal.say("", _FITTED)
        terminal.say(
            f"  oddspot patterns {points} --windows 0,1,0,1 --reference control --model poisson "
            "--seed 1",
            wrap=False,
        )


def _digits(run: "Run", alpha: float) -> None:
    import numpy as np
    import pandas as pd
    from sklearn.datasets import load_digits

    from .analyses import analyse_table
    from .rows import Tables

    digits: Any = load_digits()
    names = [f"image {place} ({digit})" for place, digit in enumerate(digits.target)]
    images = pd.DataFrame(digits.data, index=names, columns=digits.feature_names)
    # The reference and the ordinary rows of the batch must be exchangeable, so they are shuffled.
    order = np.random.default_rng(run.seed).permutation(len(images))
    odd, ordinary = (order[(digits.target[order] == _ODD_DIGIT) == is_odd] for is_odd in (1, 0))
    batch = np.sort(np.concatenate([odd[:_N_ODD], ordinary[:_N_ORDINARY]]))
    reference = images.iloc[ordinary[_N_ORDINARY:]]
    note = f"Reference: {len(reference):,} rows. Tested: {len(batch)} rows."
    found = analyse_table(
        run, Tables(images.iloc[batch], reference, None, [note]), about=[_DIGITS], alpha=alpha
    )
    singled_out = digits.target[batch][found.rejected]
    run.say(
        "",
        f"The truth: {_N_ODD} rows are {_ODD_DIGIT}s, and so are "
        f"{np.sum(singled_out == _ODD_DIGIT)} of the {len(singled_out)} singled out. The false "
        "discovery rate is an average over studies, so one study's share of errors may be higher.",
    )
