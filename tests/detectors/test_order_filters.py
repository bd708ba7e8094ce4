"""The running order statistics, against scipy and against sorting each window."""

import math

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from beatbench.detectors.signal.order_filters import moving_max, moving_min, moving_trimmed_mean

WIDTHS = [1, 2, 3, 17, 18, 83, 200]
LENGTHS = [1, 2, 9, 10, 100, 3000]


def signal_with_ties(length):
    return np.random.RandomState(length).randn(length).round(1)


@pytest.mark.parametrize("width", WIDTHS)
def test_extremes_equal_scipys(width):
    for signal in map(signal_with_ties, LENGTHS):
        for ours, theirs in [(moving_max, ndimage.maximum_filter1d), (moving_min, ndimage.minimum_filter1d)]:
            assert np.array_equal(ours(signal, width), theirs(signal, width, mode="nearest"))
            trailing = theirs(signal, width, mode="nearest", origin=(width - 1) // 2)
            assert np.array_equal(ours(signal, width, trailing=True), trailing)


@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize("trim", [0, 0.25, 1])
def test_the_trimmed_mean_equals_that_of_each_sorted_window(width, trim):
    k = min(math.ceil(width * trim / 2), (width - 1) // 2)
    for signal in map(signal_with_ties, LENGTHS):
        windows = np.sort(sliding_window_view(np.pad(signal, (width // 2, (width - 1) // 2), "reflect"), width))
        expected = windows[:, k : width - k].mean(axis=1)
        np.testing.assert_allclose(moving_trimmed_mean(signal, width, trim), expected, atol=1e-10)


def test_nothing_in_nothing_out():
    assert len(moving_max(np.empty(0), 5)) == len(moving_trimmed_mean(np.empty(0), 5, 0.25)) == 0
