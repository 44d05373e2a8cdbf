from oddspot.wording.rows import cells


def test_values_get_the_digits_that_tell_them_apart():
    assert cells(1000.26, 999.1, 1000.2) == ["1000.3", "999.1", "1000.2"]
    assert cells(None, "a\n", 0.123456) == ["missing", "a\\n", "0.123"]
