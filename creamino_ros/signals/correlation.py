"""Pearson's correlation of two amplifiers' signals at the best lag (McCrimmon et al. 2017)."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from creamino_ros.signals.filter_design import butterworth
from creamino_ros.signals.stream import Block, true_stretches

Signal = NDArray[np.float64]
_SHORTEST_S = 1.0


def on_common_grid(
    segments: Sequence[Block], column: int, rate: float, new_rate: float, band_hz: Sequence[float]
) -> Signal:
    """One channel, band-passed without delay and resampled, from its first sample on. NaN where it has no signal."""
    origin, sos = segments[0].first_sample, butterworth(band_hz[0], band_hz[1], rate)
    ratio = Fraction(new_rate / rate).limit_denominator(10_000)
    result = np.full(int((segments[-1].end_sample - origin) * ratio) + 1, np.nan)
    for segment in segments:
        values = segment.data[:, column].astype(np.float64)
        for start, stop in true_stretches(np.isfinite(values)):
            start += -(segment.first_sample - origin + start) % ratio.denominator  # onto a sample of the new grid
            if stop - start >= max(64, _SHORTEST_S * rate):
                filtered = (
                    signal.sosfiltfilt(sos, values[start:stop] - values[start]) if len(sos) else values[start:stop]
                )
                piece = signal.resample_poly(filtered, ratio.numerator, ratio.denominator, padtype="mean")
                at = int((segment.first_sample - origin + start) * ratio)
                result[at : at + len(piece)] = piece[: len(result) - at]
    return result


def best_correlation(first: Signal, second: Signal, largest_lag: int) -> tuple[float, int]:
    """The correlation of largest magnitude, and by how many samples `second` is then late. NaN for a flat signal.

    Only lags at which at least half of the shorter signal overlaps count: short overlaps correlate by chance.
    """
    known = [np.isfinite(values).astype(float) for values in (first, second)]
    if not all(mask.any() for mask in known):
        return float("nan"), 0
    a, b = (np.nan_to_num(values - np.nanmean(values)) for values in (first, second))
    lags = signal.correlation_lags(len(b), len(a))
    allowed = np.abs(lags) <= largest_lag

    def total(x: Signal, y: Signal) -> Signal:
        return signal.correlate(y, x, method="fft")[allowed]

    count = np.maximum(np.rint(total(*known)), 1)
    sum_a, sum_b = total(a, known[1]), total(known[0], b)
    covariance = total(a, b) - sum_a * sum_b / count
    spread = (total(a**2, known[1]) - sum_a**2 / count) * (total(known[0], b**2) - sum_b**2 / count)
    usable = (2 * count >= min(mask.sum() for mask in known)) & (spread > 0)
    if not usable.any():
        return float("nan"), 0
    correlations = covariance[usable] / np.sqrt(spread[usable])
    best = int(np.abs(correlations).argmax())
    return float(np.clip(correlations[best], -1, 1)), int(lags[allowed][usable][best])
