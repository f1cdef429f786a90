"""Localises a whole recording, with the live graph's filter and inverse."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from creamino_ros.errors import CreaminoError
from creamino_ros.recordings import Recording
from creamino_ros.recordings.recording import flagged_blocks
from creamino_ros.signals.filter_settings import FilterSettings
from creamino_ros.signals.preprocessing import Preprocessor
from creamino_ros.signals.stream import Block, flag_names
from creamino_ros.sources.channels import Selection, select_channels
from creamino_ros.sources.head import HeadModel
from creamino_ros.sources.live import InverseSettings
from creamino_ros.sources.sloreta import Sloreta, Summary

PIECE_S = 0.25
BAD_SHARE = 0.1
"""A channel that is flagged for more of the recording is left out. For less, those moments are."""


@dataclass(frozen=True, eq=False)
class SourcePower:
    """Mean power over a recording."""

    regions: NDArray[np.float32]
    voxels: NDArray[np.float32]
    seconds: float
    """How much of the recording was used."""
    unit: str = "(nA m)^2"

    def over(self, baseline: "SourcePower") -> "SourcePower":
        """This power as a multiple of another."""
        if not (baseline.voxels > 0).all():
            raise CreaminoError("the baseline has no power in this band to divide by; choose another recording")
        return SourcePower(self.regions / baseline.regions, self.voxels / baseline.voxels, self.seconds, "ratio")


def usable_channels(recording: Recording, head: HeadModel, settings: InverseSettings) -> Selection:
    """Reads the recording once, to find its bad channels."""
    flagged = np.zeros(len(recording.info.channels))
    flags = np.zeros(len(flagged), np.uint8)
    eeg = recording.info.indices("eeg")
    samples = 0
    for piece in flagged_blocks(recording, PIECE_S):
        # While all are flagged the amplifier is off, or the file is padded: that singles out no channel.
        if not piece.flags[eeg].all():
            flagged += len(piece) * (piece.flags != 0)
            flags |= piece.flags
            samples += len(piece)
    bad = {column: flag_names(int(flags[column])) for column in eeg if flagged[column] > BAD_SHARE * samples}
    return select_channels(head, recording.info, settings.exclude, bad)


def mean_power(recording: Recording, band: FilterSettings, selection: Selection, inverse: Sloreta) -> SourcePower:
    """Reads the recording piece by piece, so that its length does not matter."""
    columns = list(selection.columns)
    channels = tuple(recording.info.channels[column] for column in columns)
    chain = Preprocessor(band, replace(recording.info, channels=channels))
    total: Summary | None = None
    for piece in flagged_blocks(recording, PIECE_S):
        # Skipping a piece makes a gap, after which the filter starts afresh and does not ring.
        if not piece.flags[columns].any():
            for block in chain.process(Block.of(piece.data[:, columns], piece.first_sample)):
                summary = inverse.summarise(block.data)
                total = inverse.join([total, summary]) if total else summary
    if total is None:
        raise CreaminoError("every sample is flat, railed or not a number; check the recording")
    return SourcePower(inverse.region_power(total), inverse.voxel_power(total), total.count / chain.info.sample_rate)
