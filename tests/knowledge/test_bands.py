import numpy as np
import pytest

from phmeval import Band, Invalid, Range
from phmeval.numeric import compare

BANDS = [Band(below=1), Band(up_to=1), Band(up_to=2), Band()]


def test_up_to_includes_its_edge_and_below_does_not():
    values = np.array([0.9, 1, 1.1, 2, 2.1, np.nan])
    np.testing.assert_array_equal(Band.match(BANDS, values), [0, 1, 2, 2, 3, np.nan])


@pytest.mark.parametrize(
    ("bands", "faulty"),
    [
        ([Band(up_to=2), Band(up_to=2), Band()], 1),
        ([Band(up_to=2), Band(below=2), Band()], 1),
        ([Band(), Band(up_to=2), Band()], 1),
        ([Band(below=0), Band()], 0),
        ([Band(up_to=10), Band()], 1),
        ([Band(up_to=1), Band(up_to=2)], 1),
    ],
)
def test_a_band_that_cannot_match_or_a_gap_at_the_end_is_refused(bands, faulty):
    with pytest.raises(Invalid) as caught:
        Band.check(bands, Range(0, 10), "bands")
    assert caught.value.paths == [("bands", faulty)]


def test_comparison_equals_that_of_numbers_printed_to_12_digits():
    chance = np.random.default_rng(3)
    edges = 10.0 ** chance.integers(-25, 25, 3000) * chance.choice([1, -1, 0.8, 9.99999999999], 3000)
    values = edges * (1 + chance.normal(size=3000) * 10.0 ** chance.integers(-16, -9, 3000))
    printed = [np.array([float(f"{x:.11e}") for x in each]) for each in (values, edges)]
    for test in (np.less, np.less_equal, np.equal):
        np.testing.assert_array_equal(compare(test, values, edges), test(*printed))
