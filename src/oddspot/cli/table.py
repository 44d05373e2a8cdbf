"""`oddspot table`: which rows of a batch are odd."""

from typing import Annotated

import typer

from . import options as o
from .options import INPUT, TEST, Text, Texts, flag

# fmt: off
Test = Annotated[str, typer.Argument(metavar="TEST", help="The batch, with a row a sample.")]
Reference = Annotated[str, typer.Argument(
    metavar="REFERENCE", help="Rows known to be ordinary, with the same columns.")]
Id = Annotated[Text, flag(INPUT, "COLUMN", "The rows' names; '' for none.")]
Drop = Annotated[Texts, flag(INPUT, "COLUMN", "A column that is no feature. Repeatable.")]
Keep = Annotated[Texts, flag(INPUT, "COLUMN", "A feature that looks like an id. Repeatable.")]
Categorical = Annotated[Texts, flag(INPUT, "COLUMN", "Numbers that are categories. Repeatable.")]
Group = Annotated[Text, flag(INPUT, "COLUMN", "Give a bound for each group. It is no feature.")]
Sheet = Annotated[Texts, flag(INPUT, "NAME", "The sheet of a workbook; twice for one each.")]
RObject = Annotated[Texts, flag(INPUT, "NAME", "The object in an R file; twice for one each.")]
Learner = Annotated[Texts, flag(
    TEST, "NAME",
    "A candidate score; by default isolation-forest, one-class-svm, local-outlier-factor, "
    "neural-network, random-forest, adaboost and, to single out, nearest-neighbours. Repeatable.")]
LocalTest = Annotated[Texts, flag(
    TEST, "NAME",
    "A candidate test; by default simes, storey-simes, fisher, wmw, lehmann-3 and "
    "adaptive-shiraishi. Repeatable.")]
Selection = Annotated[str, flag(
    TEST, "RULE",
    "backed-up shares alpha between the selected candidate and fixed backup tests, and chooses "
    "the score that singles out apart; single leaves all to the selected one.")]
Objective = Annotated[str, flag(
    TEST, "NAME", "enumeration selects for the largest bound, detection for the smallest p-value.")]
Direction = Annotated[str, flag(
    TEST, "END", "The end of each score to search: both, high (for a few gross outliers) or low.")]
TopFraction = Annotated[float | None, flag(TEST, "SHARE", "Aim at this share of the oddest rows.")]
TrainSize = Annotated[float | None, flag(
    TEST, "SIZE", "The share or number of reference rows that train; by default 0.5.")]
TuneSize = Annotated[float | None, flag(
    TEST, "SIZE", "The share or number of the rest that tune; by default 0.25.")]
# fmt: on


@o.runs()
def table(
    context: typer.Context,
    test: Test,
    reference: Reference,
    id: Id = None,
    drop: Drop = None,
    keep: Keep = None,
    categorical: Categorical = None,
    group: Group = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    sheet: Sheet = None,
    r_object: RObject = None,
    learner: Learner = None,
    local_test: LocalTest = None,
    selection: Selection = "backed-up",
    objective: Objective = "enumeration",
    top_fraction: TopFraction = None,
    train_size: TrainSize = None,
    tune_size: TuneSize = None,
    direction: Direction = "both",
    alpha: o.Alpha = 0.05,
) -> None:
    """Count and find the odd rows of a table.

    A detector and a test are chosen from the data, in a way that keeps the guarantee.

    Example: oddspot table batch.csv clean.csv --id serial --drop date
    """
    from ..report.folder import TABLE_FILES
    from .analyses import analyse_table
    from .rows import read_tables
    from .run import running

    with running(context, TABLE_FILES, [test, reference]) as run:
        tables = read_tables(test, reference, context.params)
        analyse_table(
            run,
            tables,
            keep=tables.keep,
            alpha=alpha,
            learners=learner or None,
            local_tests=local_test or None,
            selection=selection,
            objective=objective,
            direction=direction,
            top_fraction=top_fraction,
            train_size=_size(train_size),
            tune_size=_size(tune_size),
        )


def _size(size: float | None) -> float | None:
    """A share, or a whole number of rows."""
    return int(size) if size is not None and size.is_integer() else size
