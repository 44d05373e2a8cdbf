import pytest

from oddspot.wording.findings import departures_in_words


@pytest.mark.parametrize(
    ("n_runs", "where"), [(1, "1000 to 1050"), (5, "1000 to 5050, in 5 stretches")]
)
def test_long_distances_are_written_out(n_runs, where):
    runs = [
        {"summary": "L", "direction": "regular", "r_from": 1000.0 * k, "r_to": 1000.0 * k + 50}
        for k in range(1, n_runs + 1)
    ]
    assert departures_in_words({"departures": runs}) == [
        f"More regular than the null at distances {where} (L)."
    ]
