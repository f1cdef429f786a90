import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import nibabel
import numpy as np
import pytest
from support.heads import NAMES, rows, sphere_forward, voxel_near, write_own_head

from creamino_ros.errors import CreaminoError
from creamino_ros.sources import template
from creamino_ros.sources.atlas import read_atlas
from creamino_ros.sources.background import BackgroundBuild
from creamino_ros.sources.building import head_model
from creamino_ros.sources.head import HeadSettings, cache_path, read_cached


@pytest.fixture
def own(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return write_own_head(tmp_path)


def test_the_template_has_all_96_regions_in_their_places(head):
    assert len(head.regions) == 96
    assert 4850 < len(head.positions) <= 4868
    assert head.regions[head.labels[voxel_near(head, -15, -100, 0)]] == "Left_Occipital_Pole"
    assert head.regions[head.labels[voxel_near(head, 25, 60, 5)]] == "Right_Frontal_Pole"


def test_the_bem_resembles_the_analytic_solution_for_spheres(head):
    voxels = np.flatnonzero(np.linalg.norm(head.positions - (0, -0.016, 0), axis=1) < 0.07)[::20]
    spheres = template.lead_field(sphere_forward(head.positions[voxels].astype(float))[0])
    ours, spheres = (gain - gain.mean(axis=0) for gain in (head.lead_field[rows(head, NAMES)][:, voxels], spheres))
    sizes = np.linalg.norm(ours, axis=0), np.linalg.norm(spheres, axis=0)
    assert np.median((ours * spheres).sum(axis=0) / sizes[0] / sizes[1]) > 0.95
    assert 0.5 < np.median(sizes[0] / sizes[1]) < 2


def test_a_users_forward_solution_is_labelled_in_mri_space(own):
    model = head_model(own)
    assert model.regions == ("West", "East")
    assert np.unique(np.round(model.positions[:, 0] * 1000)).tolist() == [-30, -10, 10, 30]
    assert (model.labels == (model.positions[:, 0] > 0)).all()


def test_builders_that_start_together_build_once(own):
    steps = []
    with ThreadPoolExecutor(4) as pool:
        models = list(pool.map(lambda _: head_model(own, steps.append), range(4)))
    assert sum("reading the atlas" in step for step in steps) == 1
    assert all(np.array_equal(model.lead_field, models[0].lead_field) for model in models)


@pytest.mark.parametrize("kept_bytes", [0, 5000])
def test_a_damaged_cache_is_built_again(own, kept_bytes):
    model = head_model(own)
    cache_path(own).write_bytes(cache_path(own).read_bytes()[:kept_bytes])
    assert np.array_equal(head_model(own).lead_field, model.lead_field)
    assert read_cached(cache_path(own))


def test_a_newer_model_is_refused(tmp_path):
    np.savez(tmp_path / "head.npz", version=99)
    with pytest.raises(CreaminoError, match="another version"):
        read_cached(tmp_path / "head.npz")


def test_an_edit_to_a_users_file_is_noticed(own, tmp_path):
    head_model(own)
    (tmp_path / "halves.csv").write_text("My regions\n\n3;Côté gauche\n", encoding="utf-16")
    assert head_model(own).regions == ("Côté gauche", "Region_7")


def test_a_cache_that_cannot_be_written_says_what_to_set(own, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", own.forward)
    with pytest.raises(CreaminoError, match="XDG_CACHE_HOME"):
        head_model(own)


@pytest.mark.parametrize(("setting", "cause"), [("forward", "not an EEG forward"), ("atlas", "not an atlas")])
def test_a_file_of_the_wrong_kind_is_named(own, setting, cause):
    Path(getattr(own, setting)).write_text("something else")
    with pytest.raises(CreaminoError, match=cause):
        head_model(own)
    with pytest.raises(CreaminoError, match=f"{setting}: nowhere is not a file"):
        head_model(replace(own, **{setting: "nowhere"}))


def test_an_atlas_in_another_space_is_refused(own):
    far = np.eye(4)
    far[:3, 3] = 500
    nibabel.Nifti1Image(np.ones((4, 4, 4), np.int16), far).to_filename(own.atlas)
    with pytest.raises(CreaminoError, match="head's own space"):
        head_model(own)


@pytest.mark.parametrize("certain", [1, 100])
def test_a_probabilistic_atlas_gives_the_likeliest_region_from_25_percent(tmp_path, certain):
    volumes = np.array([[0.9, 0.1], [0.3, 0.6], [0.25, 0], [0.2, 0.1]], np.float32).reshape(4, 1, 1, 2)
    nibabel.Nifti1Image(volumes * certain, np.eye(4)).to_filename(tmp_path / "soft.nii")
    assert read_atlas(tmp_path / "soft.nii").labels.ravel().tolist() == [0, 1, 0, -1]


@pytest.mark.parametrize(
    "text", ["1 Front 2001\n7 Back 2002\n", "Name;Index\nFront;1\nBack;7\n", "index,name\n1.0,Front\n7.0,Back\n"]
)
def test_an_atlas_takes_its_names_from_the_table_beside_it(tmp_path, text):
    nibabel.Nifti1Image(np.array([7, 0, 1], np.int16).reshape(3, 1, 1), np.eye(4)).to_filename(tmp_path / "two.nii")
    (tmp_path / "two.txt").write_text(text)
    atlas = read_atlas(tmp_path / "two.nii")
    assert [atlas.names[label] for label in atlas.labels.ravel()[::2]] == ["Back", "Front"]


def test_a_child_process_that_refuses_gives_its_reason(own):
    build = BackgroundBuild(HeadSettings(electrodes="no-such-cap"))
    deadline = time.monotonic() + 120
    with pytest.raises(CreaminoError, match="no-such-cap is neither a file"):
        while build.poll() is None and time.monotonic() < deadline:
            time.sleep(0.05)
