import mne
import numpy as np
import pytest
from mne.minimum_norm import apply_inverse_raw, make_inverse_operator
from support.heads import NAMES, rows, sphere_forward

from creamino_ros.recordings import read_recording
from creamino_ros.signals.electrodes import default_names, standard_name
from creamino_ros.signals.filter_settings import FilterSettings
from creamino_ros.signals.preprocessing import Preprocessor
from creamino_ros.sources import template
from creamino_ros.sources.backend import choose_backend
from creamino_ros.sources.sloreta import Sloreta, standardised_kernel

CPU = choose_backend("cpu")


def power(kernel, samples):
    return ((kernel @ samples.T) ** 2).sum(axis=1).mean(axis=1)


@pytest.mark.parametrize("channels", [8, 64])
def test_a_noise_free_dipole_at_any_voxel_is_found_at_that_voxel(head, channels):
    electrodes = rows(head, default_names(channels))
    inverse = Sloreta(head, electrodes, 3.0, CPU)
    moments = np.random.default_rng(0).normal(0, 50, (len(head.positions), 3))
    scalps = np.einsum("evo,vo->ve", head.lead_field[electrodes], moments)
    found = [inverse.voxel_power(inverse.summarise(scalp[None])).argmax() for scalp in scalps]
    assert found == list(range(len(head.positions)))


@pytest.mark.parametrize("length", [1, 10, 64, 250])
def test_the_shortcuts_give_what_the_voxels_own_time_courses_give(head, length):
    electrodes = rows(head, NAMES)
    samples = np.random.default_rng(length).normal(0, 10, (length, 64))
    expected = power(standardised_kernel(head.lead_field[electrodes], 3.0), samples)
    inverse = Sloreta(head, electrodes, 3.0, CPU)
    # A reference that is 300 times the signal must make no difference.
    summary = inverse.summarise(samples + 3000)
    np.testing.assert_allclose(inverse.voxel_power(summary), expected, rtol=1e-3, atol=1e-4 * expected.mean())
    means = np.bincount(head.labels, expected) / np.bincount(head.labels)
    np.testing.assert_allclose(inverse.region_power(summary), means, rtol=1e-3)


class Peer:
    """MNE's inverse for every 25th voxel, with nothing weighted."""

    def __init__(self, head, fixed, names=NAMES):
        forward, self.info = sphere_forward(head.positions[::25].astype(float), names)
        options = {"loose": 0.0 if fixed else 1.0, "fixed": fixed, "depth": None, "verbose": "error"}
        self.forward = mne.convert_forward_solution(forward, surf_ori=fixed, force_fixed=fixed, verbose="error")
        self.samples = np.random.default_rng(1).normal(0, 10, (20, 64))
        noise = mne.make_ad_hoc_cov(self.info, verbose="error")
        self.operator = make_inverse_operator(self.raw(self.samples).info, self.forward, noise, **options)
        self.ours = power(standardised_kernel(template.lead_field(self.forward), 3.0), self.samples)

    def raw(self, samples):
        raw = mne.io.RawArray(samples.T, self.info.copy(), verbose="error")
        return raw.set_eeg_reference(projection=True, verbose="error")

    def apply(self, samples, method, **options):
        return apply_inverse_raw(self.raw(samples), self.operator, 1 / 9, method, verbose="error", **options).data


def test_with_fixed_orientations_the_map_is_mnes_up_to_a_factor(head):
    peer = Peer(head, fixed=True)
    ratio = peer.ours / (peer.apply(peer.samples, "sLORETA") ** 2).mean(axis=1)
    np.testing.assert_allclose(ratio, ratio.mean(), rtol=1e-4)


def test_with_free_orientations_it_is_mnes_current_standardised_by_mnes_resolution_matrix(head):
    peer = Peer(head, fixed=False)
    currents_nam = peer.apply(peer.samples * 1e-6, "MNE", pick_ori="vector") * 1e9
    voxels = len(currents_nam)
    resolution = peer.apply(peer.forward["sol"]["data"].T, "MNE", pick_ori="vector").reshape(voxels, 3, voxels, 3)
    blocks = np.einsum("vivj->vij", resolution)
    expected = (currents_nam * np.linalg.solve(blocks, currents_nam)).sum(axis=1).mean(axis=1)
    np.testing.assert_allclose(peer.ours, expected, rtol=1e-4)


def test_mnes_single_factor_for_three_orientations_misplaces_some_dipoles(head):
    peer = Peer(head, fixed=False)
    scalps = peer.forward["sol"]["data"].T
    voxels = np.arange(len(scalps)) // 3
    kernel = standardised_kernel(template.lead_field(peer.forward), 3.0)
    assert (((kernel @ scalps.T) ** 2).sum(axis=1).argmax(axis=0) == voxels).all()
    assert (peer.apply(scalps, "sLORETA").argmax(axis=0) != voxels).any()


def test_on_real_eeg_the_change_with_closed_eyes_is_mnes(head, data):
    recordings = [read_recording(data / f"motor-imagery/S001R0{run}.edf") for run in (2, 1)]
    peer = Peer(head, fixed=False, names=[standard_name(name) for name in recordings[0].info.names])
    kernel = standardised_kernel(template.lead_field(peer.forward), 3.0)
    closed, opened = (Preprocessor(FilterSettings(8, 12), r.info).process(r.segments()[0])[0].data for r in recordings)
    ours = power(kernel, closed) / power(kernel, opened)
    mnes = (peer.apply(closed, "sLORETA") ** 2).mean(axis=1) / (peer.apply(opened, "sLORETA") ** 2).mean(axis=1)
    assert np.corrcoef(ours, mnes)[0, 1] > 0.98
    assert np.median(ours / mnes) == pytest.approx(1, abs=0.1)
