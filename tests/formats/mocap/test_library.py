import numpy as np
import pytest

from motionwright.formats.mocap.amass import write_amass
from motionwright.formats.mocap.bvh import bvh_text
from motionwright.motion.body.smpl import SMPL
from motionwright.motion.errors import MotionwrightError
from motionwright.motion.math import rotations as rot
from motionwright.training.library import SPLITS, load_clips


def names_by_split(folder):
    return {split: {clip.name for clip in load_clips(folder, split)} for split in SPLITS}


def test_bvh_becomes_clips_on_the_standard_body(tmp_path, walk, caplog):
    (tmp_path / "walk.BVH").write_text(bvh_text(walk.resampled(60.0)))
    (tmp_path / "broken.bvh").write_text("HIERARCHY")
    (clip,) = (clip for split in SPLITS for clip in load_clips(tmp_path, split))
    assert (clip.name, clip.motion.fps, len(clip.motion), clip.glitch) == ("walk", 30, 61, False)
    assert clip.motion.skeleton is SMPL
    assert np.degrees(rot.angle_between(clip.motion.rotations, walk.rotations).mean()) < 1
    assert "broken.bvh" in caplog.text


def test_subjects_stay_in_one_split_as_the_library_grows(tmp_path, walk):
    def add(subjects):
        for subject in subjects:
            (tmp_path / f"s{subject}").mkdir()
            for take in "ab":
                write_amass(tmp_path / f"s{subject}/{take}.npz", walk.resampled(30.0, 3))

    add(range(3))
    assert [len(names) for names in names_by_split(tmp_path).values()] == [2, 2, 2]
    add(range(3, 40))
    before = names_by_split(tmp_path)
    add(range(40, 45))
    after = names_by_split(tmp_path)
    assert all(before[split] <= after[split] for split in SPLITS)
    assert len(after["train"]) > 60


def test_amass_is_read_on_its_subjects_own_body(tmp_path, model_fields, parameters):
    pytest.importorskip("smplx")
    models, library = tmp_path / "models", tmp_path / "library"
    (models / "smplh/male").mkdir(parents=True)
    library.mkdir()
    poses, trans = parameters("+Z")
    fields = model_fields("smplh")
    fields["shapedirs"][..., 0] = 0.25 * fields["v_template"]  # The first beta scales the body.
    np.savez(library / "take.npz", poses=np.pad(poses, [(0, 0), (0, 84)]), trans=trans, betas=[1.0], gender="male")
    with pytest.raises(MotionwrightError, match="no male smplh model"):
        load_clips(library, "train", models)
    np.savez(models / "smplh/male/model.npz", **fields)
    (clip,) = load_clips(library, "train", models)
    travelled = clip.motion.root_positions[-1, 1] - clip.motion.root_positions[0, 1]
    assert travelled == pytest.approx(-2 / 1.25, abs=0.03)


def test_a_folder_without_motion(tmp_path):
    with pytest.raises(MotionwrightError, match="no motion files"):
        load_clips(tmp_path, "train")
