"""What the boards share that start and stop on one letter, and count their packets."""

import abc

import numpy as np
from numpy.typing import NDArray

from creamino_ros.devices.ironbci import FOOTER, HEADER
from creamino_ros.signals import int24
from creamino_ros.sim.emulators._base import Emulator, EmulatorOptions


class PacketEmulator(Emulator):
    """A subclass sets `sample_rate` and `electrodes`."""

    sample_rate: float
    electrodes: int

    def __init__(self, options: EmulatorOptions) -> None:
        super().__init__(options)
        self._streaming = False
        self._sent = 0
        self._start_s: float | None = None

    @abc.abstractmethod
    def obey(self, command: bytes) -> None:
        """One byte from the host."""

    @abc.abstractmethod
    def packets(self, first_sample: int, microvolts: NDArray[np.floating]) -> NDArray[np.uint8]:
        """(samples, electrodes) -> (samples, bytes)."""

    def set_streaming(self, streaming: bool) -> None:
        if streaming and not self._streaming:
            self._signal = self.make_signal(self.electrodes, self.sample_rate)
            self._sent, self._start_s = 0, None
        self._streaming = streaming

    def step(self, now_s: float) -> None:
        port = self.ports["port"]
        if self._streaming:
            self._start_s = self._start_s or now_s
            due = int((now_s - self._start_s) * self.sample_rate * self.options.speed)
            if count := min(due - self._sent, round(10 * self.sample_rate)):
                samples = np.arange(self._sent, self._sent + count)
                arrive = np.ones(count, bool)
                for first, length in self.options.losses:
                    arrive &= (samples < first) | (samples >= first + length)
                port.write(self.packets(self._sent, self._signal.read(count)[0])[arrive].tobytes())
                self._sent += count
        for command in port.read():
            self.obey(bytes([command]))
        port.write()


def framed(counter: NDArray[np.integer], counts: NDArray[np.number], tail: bytes = b"") -> NDArray[np.uint8]:
    """A header, the counter, three bytes for each of `counts` (packets, values), the tail and a footer."""
    ends = np.tile(np.frombuffer(tail + bytes([FOOTER]), np.uint8), (len(counts), 1))
    return np.column_stack([np.full(len(counts), HEADER), counter % 256, int24.pack(counts), ends]).astype(np.uint8)
