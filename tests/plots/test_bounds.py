import numpy as np
import pytest
from matplotlib.figure import Figure

import oddspot as odd


@pytest.mark.parametrize(("m", "points"), [(1, 2), (19, 20), (5000, 51)])
def test_the_plot_draws_the_bound_curve(m, points):
    closed = odd.closed_testing(np.arange(m) % 40 * 5.0, np.arange(99), local_test="simes")
    ax = Figure().subplots()
    assert closed.plot(ax) is ax
    sizes, bounds = ax.lines[1].get_data()
    assert (len(sizes), sizes[-1]) == (points, m)
    assert (bounds == np.append(0, closed.bound_curve())[sizes]).all()
    total = f"At least {closed.bound():,}" if closed.bound() else "None"
    assert ax.get_title("left").startswith(f"{total} of {m:,}")
