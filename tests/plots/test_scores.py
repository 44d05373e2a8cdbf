import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.svm import OneClassSVM

import oddspot as odd

REFERENCE = np.random.default_rng(0).normal(size=(300, 2))


@pytest.mark.parametrize("spread", [1, 0], ids=["far outliers", "constant scores"])
def test_the_histogram_counts_every_row_once(spread):
    test = np.random.default_rng(1).normal(size=(40, 2))
    test[:15] *= 1e4
    learners = {"a $^$ b": "local-outlier-factor"}
    options = {"learners": learners, "local_tests": "fisher", "direction": "high", "rng": 0}
    found = odd.acode(spread * test, spread * REFERENCE, **options)
    ax = Figure().subplots()
    assert found.plot(ax) is ax
    ax.figure.draw_without_rendering()
    *bars, expected = (patch.get_data() for patch in ax.patches)
    heights = [(bar.values - bar.baseline).sum() for bar in bars]
    assert heights == [size for size in ((~found.rejected).sum(), found.rejected.sum()) if size]
    assert expected.values.sum() == pytest.approx(40)
    assert ("end bars" in ax.get_xlabel()) == bool(spread)


def test_the_false_positive_plot_draws_the_bound_above_the_observed_rate():
    bound = (
        odd.ConformalDetector(OneClassSVM(), random_state=0).fit(REFERENCE).false_positive_bound()
    )
    upper, observed = bound.plot(Figure().subplots()).lines
    np.testing.assert_array_equal(upper.get_ydata(), bound(upper.get_xdata()))
    assert (upper.get_ydata()[:-1] >= observed.get_ydata()).all()


@pytest.mark.filterwarnings("ignore::oddspot.OddspotWarning")
@pytest.mark.parametrize("gross", [False, True])
def test_the_title_leads_with_a_gross_error_as_the_verdict_does(gross):
    test = np.random.default_rng(1).normal(size=(40, 2))
    test[0, 0] = 1e6 if gross else 0
    found = odd.acode(test, REFERENCE, learners="isolation-forest", local_tests="fisher", rng=0)
    assert found.bound() == 0
    ax = found.plot(Figure().subplots())
    title = ax.get_title(loc="left")
    assert title.startswith("1 value is far outside the reference's range") == gross
    assert ("No evidence" in title) == ("No evidence" in str(found)) == (not gross)
