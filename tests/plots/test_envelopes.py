import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import oddspot as odd


@pytest.fixture(scope="module")
def result():
    curves = np.random.default_rng(0).normal(size=(403, 20)).cumsum(axis=1)
    curves[2] += 9
    return odd.curve_test(
        curves[:3], curves[3:], names=[r"$\frac$", "<b>", "odd"], alternative="greater"
    )


def test_panels_come_by_pvalue_and_mark_the_radii_outside(result):
    figure = result.plot(figure=Figure())
    first = figure.axes[0]
    assert len(figure.axes) == 3 and first.get_title("left") == "odd"
    assert first.texts[0].get_text().endswith(", rejected")
    envelope = result.envelopes[2]
    np.testing.assert_array_equal(first.lines[1].get_xdata(), envelope.r[envelope.outside])


def test_names_stay_text(result):
    figure = result.plot([r"$\frac$"], figure=Figure())
    figure.savefig(io.BytesIO())  # as mathtext, this name would not parse
    assert figure.axes[0].get_title("left") == r"\$\frac\$"
