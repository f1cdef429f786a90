"""Causal IIR filters that keep their state from block to block.

Running one does not import `scipy.signal`, which would cost a node most of a second and half of its memory.
"""

import importlib.util
import os
from collections.abc import Callable
from importlib.machinery import PathFinder
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

Sections = NDArray[np.float64]
"""Shape (sections, 6): b0, b1, b2, 1, a1, a2."""


class Coefficients(NamedTuple):
    """What `FilterSettings` come to at one sample rate."""

    anti_alias: Sections
    band: Sections
    """With the notch. They follow the decimation."""


class CausalFilter:
    """Filters (samples, channels) arrays, giving the same output however they are cut into blocks.

    It starts as if the first sample had always been there, so that electrode offsets do not ring.
    """

    def __init__(self, sos: Sections) -> None:
        self._sos = np.array(sos, dtype=np.float64)
        self._unit_state = _steady_state(self._sos) if len(sos) else None
        self._state: NDArray[np.float64] | None = None

    def reset(self) -> None:
        """Forgets the past, as after a gap."""
        self._state = None

    def process(self, data: NDArray[np.floating]) -> NDArray[np.float64]:
        if self._unit_state is None or not len(data):
            return np.asarray(data, dtype=np.float64)
        if self._state is None:
            self._state = self._unit_state * data[0][:, None, None]
        signals = np.array(data.T, np.float64, order="C")
        _filter_in_place(self._sos, signals, self._state)
        return signals.T


def _steady_state(sos: Sections) -> NDArray[np.float64]:
    """The state (sections, 2) after an input that has always been 1, as `scipy.signal.sosfilt_zi` gives it."""
    outputs = np.cumprod(sos[:, :3].sum(axis=1) / sos[:, 3:].sum(axis=1))
    inputs = np.r_[1.0, outputs[:-1]]
    return np.column_stack([outputs - sos[:, 0] * inputs, sos[:, 2] * inputs - sos[:, 5] * outputs])


def _public_sosfilt(sos: Sections, signals: NDArray[np.float64], state: NDArray[np.float64]) -> None:
    """Overwrites `signals` (channels, samples) and `state` (channels, sections, 2)."""
    from scipy.signal import sosfilt

    signals[:], final = sosfilt(sos, signals, zi=state.swapaxes(0, 1))
    state[:] = final.swapaxes(0, 1)


def _quickest_sosfilt() -> Callable[[Sections, NDArray[np.float64], NDArray[np.float64]], None]:
    """On a live block, `sosfilt` takes far longer to check its arguments than its compiled loop takes to filter.

    That loop is private to SciPy, so it is used only if it is there and gets a small sum right.
    """
    spec = PathFinder.find_spec("scipy.signal._sosfilt", [os.path.join(scipy.__path__[0], "signal")])
    if spec is None or spec.loader is None:
        return _public_sosfilt
    signals, state = np.array([[1.0, 0.0]]), np.array([[[1.0, 2.0]]])
    try:
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        module._sosfilt(np.array([[1.0, 2.0, 3.0, 1.0, 0.5, 0.25]]), signals, state)
    except (ImportError, AttributeError, TypeError, ValueError):
        return _public_sosfilt
    is_right = signals.tolist() == [[2.0, 3.0]] and state.tolist() == [[[1.0, -0.75]]]
    return module._sosfilt if is_right else _public_sosfilt


_filter_in_place = _quickest_sosfilt()
