"""Makes a stream of a driver's samples: an identity, host times, flags and an end."""

import secrets
import time
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from creamino_ros.devices.base import Chunk, Device
from creamino_ros.devices.gain_factors import read_factors
from creamino_ros.signals.clock import SampleClock
from creamino_ros.signals.flags import FlagFinder
from creamino_ros.signals.stream import Block, Marker

_LAG_MEANING_LOSS_S = 0.15


class Acquisition:
    """One opening of a device. It ends after `duration_s` seconds of signal, if that is not 0."""

    def __init__(self, device: Device, duration_s: float = 0.0) -> None:
        try:
            self.info = replace(device.open(), stream_id=1 + secrets.randbelow(2**32 - 1))
            self._flags = FlagFinder(self.info)
            self._factors = self._calibrate(device.settings.gain_factors) if device.settings.gain_factors else None
        except BaseException:
            device.close()
            raise
        self.device = device
        self.samples = self.gaps = self.samples_lost = 0
        self.clock = SampleClock(self.info.sample_rate * self.info.speed)
        self._block = max(1, round(device.settings.block_s * self.clock.rate))
        self._limit = max(1, round(duration_s * self.info.sample_rate)) if duration_s else None
        self._next_sample = 0
        self._unseen = 0  # lost without the driver knowing

    def read(self) -> tuple[list[Block], list[Marker]]:
        """Waits about 0.1 s at most. Raises `DeviceLost`, or `EOFError` at the end."""
        if self._limit is not None and self.samples >= self._limit:
            raise EOFError
        # Blocks end on round sample numbers, as the classifier's windows do, so its last sample does not wait.
        chunks = self.device.read(self._block - self._next_sample % self._block)
        now_s = time.monotonic()
        if not chunks:
            return [], []
        newest = chunks[-1]
        self.clock.observe(newest.first_sample + len(newest.data) - 1 + self._unseen, newest.taken_s or now_s)
        if self.info.gaps_estimated and self.info.speed == 1 and self.clock.lag_s > _LAG_MEANING_LOSS_S:
            # A backlog would have drained within that second. Whole frames went missing, which only the clock shows.
            missing = round(self.clock.lag_s * self.clock.rate)
            self._unseen += missing
            self.clock.skip(missing)
        wall_ns = time.time_ns() - time.monotonic_ns()
        blocks = [block for chunk in chunks if len(block := self._block_of(chunk, wall_ns))]
        triggers = [self._marker_of(trigger, wall_ns) for chunk in chunks for trigger in chunk.triggers]
        end_s = self._next_sample / self.info.sample_rate
        return blocks, [marker for marker in triggers if self.samples != self._limit or marker.stream_time < end_s]

    def close(self) -> None:
        self.device.close()

    def _calibrate(self, file: str) -> NDArray[np.float32]:
        factors = read_factors(file, self.info.channels)
        scaled = (replace(c, range=c.range * abs(f)) for c, f in zip(self.info.channels, factors.tolist(), strict=True))
        self.info = replace(self.info, channels=tuple(scaled))
        return factors

    def _block_of(self, chunk: Chunk, wall_ns: int) -> Block:
        first = chunk.first_sample + self._unseen
        data = chunk.data if self._limit is None else chunk.data[: self._limit - self.samples]
        if len(data):
            if self.samples and first > self._next_sample:
                self.gaps += 1
                self.samples_lost += first - self._next_sample
            self.samples += len(data)
            self._next_sample = first + len(data)
        flags = self._flags.find(data)
        if chunk.flags is not None:
            flags |= chunk.flags
        return Block(
            first, data if self._factors is None else data * self._factors, flags, self._stamp_ns(first, wall_ns)
        )

    def _marker_of(self, trigger: Marker, wall_ns: int) -> Marker:
        stream_time = trigger.stream_time + self._unseen / self.info.sample_rate
        stamp_ns = self._stamp_ns(stream_time * self.info.sample_rate, wall_ns)
        return replace(trigger, stream_time=stream_time, stream_id=self.info.stream_id, stamp_ns=stamp_ns)

    def _stamp_ns(self, sample: float, wall_ns: int) -> int:
        return wall_ns + round(self.clock.time_of(sample) * 1e9)
