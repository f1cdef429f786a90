"""Designs filters with SciPy, as second-order sections."""

import numpy as np
from scipy import signal

from creamino_ros.errors import CreaminoError
from creamino_ros.signals.filter_settings import FilterSettings
from creamino_ros.signals.filters import Coefficients, Sections

_NO_SECTIONS: Sections = np.empty((0, 6))


def design(settings: FilterSettings, sample_rate: float) -> Coefficients:
    """`sample_rate` is that of the stream before it is decimated."""
    rate = sample_rate / settings.decimation
    band = butterworth(settings.low_hz, settings.high_hz, rate, settings.order)
    return Coefficients(anti_alias(settings.decimation), np.vstack([band, notch(settings.notch_hz, rate)]))


def butterworth(low_hz: float, high_hz: float, sample_rate: float, order: int = 4) -> Sections:
    """Second-order sections of a band-pass. An edge of 0 is left open."""
    if max(low_hz, high_hz) >= sample_rate / 2:
        raise CreaminoError(
            f"a filter edge at {max(low_hz, high_hz):g} Hz needs more than {sample_rate:g} samples a second; "
            f"keep it under {sample_rate / 2:g} Hz"
        )
    if low_hz and high_hz:
        return signal.butter(order, (low_hz, high_hz), "bandpass", fs=sample_rate, output="sos")
    if low_hz or high_hz:
        return signal.butter(
            order, low_hz or high_hz, "highpass" if low_hz else "lowpass", fs=sample_rate, output="sos"
        )
    return _NO_SECTIONS


def notch(frequency_hz: float, sample_rate: float) -> Sections:
    """A notch about 2 Hz wide. None is needed for 0 Hz, or for what lies beyond the Nyquist frequency."""
    if not 0 < frequency_hz < sample_rate / 2:
        return _NO_SECTIONS
    return signal.tf2sos(*signal.iirnotch(frequency_hz, frequency_hz / 2, fs=sample_rate))


def anti_alias(decimation: int) -> Sections:
    """A low-pass at 80 % of the new Nyquist frequency, as `scipy.signal.decimate` uses."""
    return signal.cheby1(8, 0.05, 0.8 / decimation, output="sos") if decimation > 1 else _NO_SECTIONS
