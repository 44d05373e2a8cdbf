import numpy as np
import pytest

import oddspot as odd
from oddspot.models import Poisson
from oddspot.spatial.pattern import PackedPatterns
from oddspot.spatial.rounding import find_grids

pytestmark = pytest.mark.filterwarnings("ignore::oddspot.OddspotWarning")

WINDOW = odd.Window.rectangle(x=(0, 100), y=(0, 100))
GRIDS = {
    "whole": (1, np.rint),
    "centres": (1, lambda xy: np.floor(xy) + 0.5),
    "scaled": (0.6452, lambda xy: np.floor(xy / 0.6452) * 0.6452),
    "printed": (1.3774, lambda xy: (np.floor(xy / 1.3774) * 1.3774).round(2)),
    "single precision": (0.7, lambda xy: (np.floor(xy / 0.7) * 0.7).astype(np.float32)),
}


def drawn(n, change, intensity=0.03):
    return odd.PatternSet(
        odd.PointPattern(change(p.xy), WINDOW)
        for p in Poisson(intensity).simulate(WINDOW, n, rng=0)
    )


@pytest.mark.parametrize("name", GRIDS)
def test_rounded_patterns_are_ordinary_against_rounded_simulations(name):
    step, change = GRIDS[name]
    result = odd.envelope_test(
        drawn(100, change), Poisson(0.03), r=np.linspace(0, 5, 51), n_null=399, rng=0
    )
    assert abs(result.pvalues.mean() - 0.5) < 4 * np.sqrt((1 / 100 + 1 / 399) / 12)
    (note,) = result.notes
    assert note.facts["steps"][0] == pytest.approx((step, step), rel=1e-3)


def test_the_rounded_study(test_data):
    study = odd.read_patterns(test_data / "faults/rounded.csv", windows="0,100,0,100")
    controls = study.where(group="control")
    tested = study[[group != "control" for group in study.groups]]
    result = odd.envelope_test(tested, Poisson.fit(controls), n_null=399, rng=0)
    assert (
        result.rejected.sum() <= 1 and result.bound() == 0 and "grid of step 1," in result.notes[0]
    )
    stored = odd.simulate_null(Poisson.fit(controls), WINDOW, 399, check=False, rng=0)
    assert "stored simulations do not" in odd.envelope_test(tested, stored).verdict.splitlines()[0]


def test_no_grid_in_continuous_fine_or_planted_points():
    orchard = odd.PointPattern(np.indices((12, 12)).reshape(2, -1).T * 8, WINDOW)
    for patterns in drawn(200, np.copy, 0.002), drawn(3, lambda xy: xy.round(3)), [orchard]:
        assert not any(find_grids(odd.PatternSet(patterns)))


def test_each_pattern_may_have_a_grid_of_its_own():
    mixed = [drawn(1, change)[0] for change in (np.rint, GRIDS["scaled"][1], np.copy)]
    steps = [grid and grid.step_x for grid in find_grids(odd.PatternSet(mixed))]
    assert steps == [1, pytest.approx(0.6452), None]


def test_rounded_points_stay_in_the_window(islands):
    (grid,) = find_grids(drawn(1, np.rint))
    grid = grid._replace(x0=0.003, step_x=0.05, y0=0.003, step_y=0.05, scale=0.0)
    batch = PackedPatterns.of([Poisson(500).simulate(islands, rng=0)[0].xy])
    rounded = grid.round(batch, islands).xy
    assert islands.contains(rounded).all() and np.abs(rounded - batch.xy).max() < 0.05
    assert len(np.unique(rounded[:, 0])) < 40
