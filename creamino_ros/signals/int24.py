"""The samples of the ADS129x converters: three bytes, big-endian, two's complement."""

import numpy as np
from numpy.typing import NDArray

LARGEST = 2**23 - 1


def unpack(data: NDArray[np.uint8]) -> NDArray[np.int32]:
    """(frames, 3 * channels) -> (frames, channels)."""
    padded = np.zeros((len(data), data.shape[1] // 3, 4), np.uint8)
    padded[..., :3] = data.reshape(len(data), data.shape[1] // 3, 3)
    return padded.view(">i4")[..., 0] >> 8


def pack(counts: NDArray[np.number]) -> NDArray[np.uint8]:
    """(frames, channels) -> (frames, 3 * channels). It rounds and saturates, as a converter does."""
    whole = np.clip(np.rint(np.nan_to_num(counts)), -LARGEST - 1, LARGEST).astype(">i4", order="C")
    return whole.view(np.uint8).reshape(*counts.shape, 4)[..., 1:].reshape(len(counts), 3 * counts.shape[1])
