"""An OpenBCI Cyton behind its dongle, as BrainFlow speaks to it. With 16 channels it has a Daisy."""

import struct

import numpy as np
from numpy.typing import NDArray

from creamino_ros.devices.brainflow import CYTON_INPUTS
from creamino_ros.errors import CreaminoError
from creamino_ros.signals import int24
from creamino_ros.sim.emulators._base import EmulatorOptions
from creamino_ros.sim.emulators._packets import PacketEmulator, framed

_MICROVOLTS_PER_COUNT = 4.5e6 / 24 / int24.LARGEST
_ACCELEROMETER = struct.pack(">3h", 80, 0, 8000)  # at 8,000 counts to the g; BrainFlow skips a reading with x = 0
_SHORTED_NOISE_UV = 0.2
_TEST_WAVE_UV, _TEST_WAVE_HZ = 1875.0, 2.048e6 / 2**21


class CytonEmulator(PacketEmulator):
    def __init__(self, options: EmulatorOptions) -> None:
        if options.channels not in (0, 8, 16) or options.montage or options.tcp_port is not None:
            raise CreaminoError("a Cyton takes --channels 8, or 16 with its Daisy, and no --montage or --tcp")
        super().__init__(options)
        self.electrodes = options.channels or 8
        self.sample_rate = 2000 / self.electrodes
        self.arguments = {"device": "brainflow", "board": "cyton_daisy" if self.electrodes == 16 else "cyton"}
        self._input = "electrodes"
        self._rng = np.random.default_rng(options.seed)

    def obey(self, command: bytes) -> None:
        inputs = {letter.encode(): name for name, letter in CYTON_INPUTS.items()} | {b"d": "electrodes"}
        if command in b"bsv":
            self.set_streaming(command == b"b")
        if command == b"v":
            self.ports["port"].write(b"Emulated Cyton\n$$$")
        elif command in inputs:
            self._input = inputs[command]
            self.ports["port"].write(b"Success$$$")

    def packets(self, first_sample: int, microvolts: NDArray[np.floating]) -> NDArray[np.uint8]:
        samples = first_sample + np.arange(len(microvolts))
        if self._input != "electrodes":
            wave = np.where(samples / self.sample_rate * _TEST_WAVE_HZ % 1 < 0.5, _TEST_WAVE_UV, -_TEST_WAVE_UV)
            microvolts = self._rng.normal(wave[:, None] * (self._input == "test"), _SHORTED_NOISE_UV, microvolts.shape)
        counts = microvolts / _MICROVOLTS_PER_COUNT
        if self.electrodes == 8:
            return framed(samples, counts, _ACCELEROMETER)
        # Even packets carry the Daisy's channels, and odd ones the Cyton's own.
        daisy, own = (
            framed(2 * samples, counts[:, 8:], _ACCELEROMETER),
            framed(2 * samples + 1, counts[:, :8], _ACCELEROMETER),
        )
        return np.hstack([daisy, own])


EMULATOR = CytonEmulator
