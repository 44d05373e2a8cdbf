import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure

import oddspot as odd
from oddspot.plots.rulers import fix_ticks


@pytest.mark.parametrize(("scale", "replaced"), [(1, 6), (1e9, 3)])
def test_quick_ticks_show_the_same_text_in_the_same_places(scale, replaced, monkeypatch):
    curves = scale * np.random.default_rng(0).normal(size=(103, 20)).cumsum(axis=1)
    result, drawn = odd.curve_test(curves[:3], curves[3:]), []
    monkeypatch.setattr(
        RendererAgg, "draw_text", lambda _, pen, x, y, text, *a, **k: drawn[-1].append((text, x, y))
    )
    for change in lambda figure: figure, fix_ticks:
        drawn.append([])
        FigureCanvasAgg(figure := change(result.plot(figure=Figure(dpi=72)))).draw()
    assert len(figure.artists) == replaced
    assert len(drawn[0]) == len(drawn[1])
    for text, x, y in drawn[0]:
        assert min(np.hypot(x - u, y - v) for other, u, v in drawn[1] if other == text) < 3
