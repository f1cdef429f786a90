"""The filter chain that training, evaluation and the live graph all run."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from creamino_ros.errors import CreaminoError
from creamino_ros.signals.filter_settings import FilterSettings
from creamino_ros.signals.filters import CausalFilter, Coefficients
from creamino_ros.signals.reference import find_channels, reference_matrix
from creamino_ros.signals.stream import Block, ChannelFlag, StreamInfo, true_stretches


class Preprocessor:
    """Filters one stream. The output does not depend on how the input is cut into blocks."""

    def __init__(self, settings: FilterSettings, info: StreamInfo, coefficients: Coefficients | None = None) -> None:
        """A model brings its own `coefficients`. Without them, SciPy is loaded to design some."""
        chosen = find_channels(info, settings.channels) or info.electrodes()
        if not chosen:
            raise CreaminoError("the stream has only auxiliary channels, so there is nothing to filter")
        if coefficients is None:
            from creamino_ros.signals.filter_design import design

            coefficients = design(settings, info.sample_rate)
        self.info = replace(
            info,
            sample_rate=info.sample_rate / settings.decimation,
            channels=tuple(info.channels[index] for index in chosen),
            processing=(*info.processing, settings.describe()),
        )
        self._input = info
        self._decimation = settings.decimation
        self._anti_alias, self._band = map(CausalFilter, coefficients)
        self._next_sample: int | None = None

        matrix = reference_matrix(info, chosen, settings.reference)
        plain = np.eye(len(info.channels))[:, chosen]
        self._matrix = None
        self._used = np.array(chosen)
        if not np.array_equal(matrix, plain):
            self._used = np.flatnonzero(matrix.any(axis=1) | plain.any(axis=1))
            self._matrix = matrix[self._used]
        # A channel takes the flags of its references; of an average that would flag them all, and name none.
        averaged = settings.reference.strip().lower() == "average"
        self._flag_sources = (plain != 0) if averaged else (plain != 0) | (matrix != 0)

    def process(self, block: Block) -> list[Block]:
        """Usually one block. Samples that are not finite become a gap, and an empty block with their flags."""
        data = block.data[:, self._used]
        if not len(data):
            return [self._empty(block, block.flags)]
        finite = np.isfinite(data)
        if finite.all():
            return self._filter(block, data, 0, block.flags)

        broken = np.zeros_like(block.flags)
        broken[self._used[~finite.all(axis=0)]] = ChannelFlag.NOT_FINITE.value
        output = [self._empty(block, block.flags | broken)]
        for start, stop in true_stretches(finite.all(axis=1)):
            output += self._filter(block, data[start:stop], start, block.flags & ~broken)
        return output

    def _filter(self, block: Block, data: NDArray[np.float32], offset: int, flags: NDArray[np.uint8]) -> list[Block]:
        first = block.first_sample + offset
        if first != self._next_sample:
            self._anti_alias.reset()
            self._band.reset()
        self._next_sample = first + len(data)
        # Keeping the multiples of the factor leaves stream time as it was.
        skip = -first % self._decimation
        kept = self._anti_alias.process(data)[skip :: self._decimation]
        if not len(kept):
            return []
        if self._matrix is not None:
            kept = kept @ self._matrix
        filtered = self._band.process(kept).astype(np.float32, order="C")
        stamp_ns = block.stamp_ns + self._input.host_ns(offset + skip)
        return [Block((first + skip) // self._decimation, filtered, self._output_flags(flags), stamp_ns)]

    def _empty(self, block: Block, flags: NDArray[np.uint8]) -> Block:
        data = np.empty((0, len(self.info.channels)), np.float32)
        return Block(-(-block.first_sample // self._decimation), data, self._output_flags(flags), block.stamp_ns)

    def _output_flags(self, flags: NDArray[np.uint8]) -> NDArray[np.uint8]:
        if not flags.any():
            return np.zeros(len(self.info.channels), np.uint8)
        return np.bitwise_or.reduce(flags[:, None] * self._flag_sources, axis=0).astype(np.uint8)
