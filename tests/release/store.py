"""Store the files that a release's users would have, for every later release to open.

    PYTHONPATH=<the folder above the release's checkout> python tests/release/store.py tests/release/stored/<commit>

Run it once, when a commit is released. The tests never run it, and its files are never made again.
"""

import json
import os
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import bpy
import interface
import numpy as np

import motionwright
import motionwright.__main__
from motionwright.formats.keypoints.detections import Detections
from motionwright.formats.keypoints.layouts import HANDS, LAYOUTS
from motionwright.formats.keypoints.saved import write_keypoints
from motionwright.scripts.sample import CAMERA, sample_motion, write_sample
from motionwright.training.lifter.network import Lifter
from motionwright.training.lifter.practice import export_lifter

main = sys.modules[motionwright.__main__.run_and_exit.__module__].main
ops = bpy.ops.motionwright


def select(*items):
    for item in bpy.context.scene.objects:
        item.select_set(item in items)
    bpy.context.view_layer.objects.active = items[0]


def heads(*rigs):
    bpy.context.view_layer.update()
    bones = [(rig, rig.pose.bones[name]) for rig in rigs for name in ("head", "left_wrist", "right_ankle")]
    return np.round([rig.matrix_world @ bone.head for rig, bone in bones], 4).tolist()


def save(path):
    """Without the mannequins' meshes, which are most of a file."""
    for item in [item for item in bpy.data.objects if item.parent and item.parent.type == "ARMATURE"]:
        if not item.data.shape_keys:
            bpy.data.objects.remove(item)
    bpy.ops.wm.save_as_mainfile(filepath=str(Path(path.name).absolute()), compress=True)
    shutil.copyfile(path.name, path)
    bpy.ops.wm.read_homefile(use_empty=True)


def walk_blend(path):
    """A walk that hovers for a while, cleaned, and then two takes through frames 5 and 15. Every setting is changed."""
    walk, scene = sample_motion().sampled(np.arange(20.0, 80.0), 30.0), bpy.context.scene
    hover = np.interp(np.arange(60), [22, 28, 54, 59], [0, 0.4, 0.4, 0])
    hovering = replace(walk, root_positions=walk.root_positions + np.outer(hover, (0, 0, 1)))
    scene.render.fps = 30
    ops.import_motion(filepath=str(motionwright.write_motions(Path("walk.bvh").absolute(), [hovering])[0]))
    rig = bpy.context.active_object
    rig.motionwright_bones.spine2 = ""
    ops.clean(armature=rig.name)
    ops.hallucinate(frames="5,15", variants=2)
    scene.frame_set(20)
    curves = {curve.data_path: curve for curve in rig.animation_data.action.fcurves}
    contacts = [
        f'pose.bones["{side}_ankle"]["{part}_contact"]' for part in ("heel", "toe") for side in ("left", "right")
    ]
    facts = {
        "heads": heads(rig),
        "contacts": [" ".join(f"{curves[name].evaluate(frame):.0f}" for frame in range(1, 61)) for name in contacts],
        "markers": [[marker.name, marker.frame] for marker in scene.timeline_markers],
        "settings": dict(change_settings(scene)),
    }
    save(path)
    return facts


def change_settings(scene):
    for group in (name for name in dir(scene) if name.startswith("motionwright_")):
        values = getattr(scene, group)
        for each in values.bl_rna.properties:
            name = each.identifier
            if each.type == "POINTER" or name in ("name", "shown", "position", "chosen"):
                continue
            if each.type == "ENUM":
                value = each.enum_items[-1].identifier
            elif each.type in ("STRING", "BOOLEAN"):
                value = f"my {name}" if each.type == "STRING" else not each.default
            else:
                value = [640, 480] if each.is_array else each.default + 2 if each.type == "INT" else 0.75
            setattr(values, name, value)
            yield f"{group}.{name}", value


def pairs_blend(path):
    """Two mannequins, a board with a hint and a hidden joint, and three samples, of which the second is chosen."""
    rigs, scene = [], bpy.context.scene
    for x in (-0.5, 0.5):
        scene.cursor.location.x = x
        ops.add_mannequin()
        rigs.append(bpy.context.active_object)
    select(*rigs)
    ops.add_pair_handles()
    settings, poses = scene.motionwright_pairs, []
    handles = {
        tuple(mark.values())[:2]: item for item in scene.objects if (mark := item.get("motionwright_pair_handle"))
    }
    select(handles[0, "left_wrist"], handles[1, "right_wrist"])
    ops.add_pair_hint()
    select(handles[1, "left_knee"])
    ops.hide_pair_joints()
    select(*rigs)
    ops.pairs(count=3, effort=0.01)
    for number in range(4):
        settings.shown = number
        poses.append(heads(*rigs))
    settings.shown = 2
    settings.chosen = True
    save(path)
    return {"heads": poses}


def smpl_blend(path):
    """A made-up SMPL body, a triangle at each joint, whose first beta makes it a tenth larger."""
    skeleton = sample_motion().skeleton
    joints = np.concatenate([skeleton.rest_positions, 1.05 * skeleton.rest_positions[20:22]])[:, [0, 2, 1]] * (1, 1, -1)
    vertices, own = (joints[:, None] + 0.02 * (np.eye(3) - 1 / 3)).reshape(-1, 3), np.repeat(np.eye(24), 3, axis=0)
    np.savez(
        "body.npz",
        v_template=vertices,
        f=np.arange(72).reshape(-1, 3),
        shapedirs=0.1 * vertices[..., None] * np.eye(10)[0],
        posedirs=np.zeros((72, 3, 207)),
        J_regressor=own.T / 3,
        weights=own,
        kintree_table=[[2**32 - 1, *skeleton.parents[1:], 20, 21], range(24)],
    )
    ops.add_smpl_body(filepath=str(Path("body.npz").absolute()), correctives=False)
    bpy.context.active_object.motionwright_shape[0] = 1
    save(path)


def keypoints(path):
    """Frames 110 to 149 of the sample, with an open right hand."""
    person = motionwright.read_footage(write_sample(Path()), fps=30, size=CAMERA.size).people[0]
    person = person.select(LAYOUTS["MEDIAPIPE_33"] + HANDS)
    values = np.dstack([person.pixels, 0 * person.confidence, person.confidence])[110:150].astype(np.float32)
    elbow, wrist = (values[:, person.names.index(f"right_{name}"), :2] @ (1, 1j) for name in ("elbow", "wrist"))
    fan = np.outer(np.exp(1j * np.array([0.7, 0.25, 0, -0.2, -0.4])), [30, 45, 54, 62])
    fan[0] *= 0.7
    hand = wrist[:, None] + np.outer((wrist - elbow) / np.abs(wrist - elbow), [0, *fan.ravel()])
    values[:, -21:] = np.dstack([hand.real, hand.imag, 0 * hand.real, 0 * hand.real + 0.9])
    values[values[..., 3] == 0] = np.nan
    facts = {"has_hands": True, "size": CAMERA.size, "fps": 30.0, "video_name": str(path.with_name("wave.mp4"))}
    write_keypoints(path, Detections(np.arange(40), values, np.zeros(40, int), (0, 39), **facts))
    return {"right_wrist": np.round([wrist[0].real, wrist[0].imag], 2).tolist()}


def models(path):
    """One short round of Adapt, from a lifter that is tiny and untrained."""
    entries = json.loads(write_sample(Path()).read_text())
    for folder in ("footage", "start"):
        os.mkdir(folder)
    for number in range(3):
        Path(f"footage/{number}.json").write_text(json.dumps(entries[20 * number :][:120]))
    export_lifter(Lifter(24, 1), Path("start/lifter.onnx"))
    options = motionwright.AdaptOptions(rounds=1, steps=4, physics=False, models=Path("start"), fps=30)
    errors = motionwright.adapt(Path("footage"), Path("models"), options).errors
    shutil.copytree("models", path, ignore=shutil.ignore_patterns("work", "*.png", "hallucinator.onnx"))
    return {"errors": errors}


def batch(path):
    """One take that was cleaned, and one that failed."""
    os.mkdir("takes")
    motionwright.write_motions(Path("takes/walk.bvh"), [sample_motion().sampled(np.arange(20.0, 30.0), 30.0)])
    Path("takes/bad.bvh").write_text("HIERARCHY\n")
    os.utime("takes/walk.bvh", (0, 0))
    motionwright.run_batch("clean", Path("takes"), Path("cleaned"), ["--no-physics", "--strength", "0.5"])
    for folder in ("takes", "cleaned"):
        shutil.copytree(folder, path / folder)
    report = path / "cleaned/batch-report.json"
    report.write_text(report.read_text().replace(os.getcwd(), ""))


def store(folder):
    folder.mkdir(parents=True)
    os.chdir(tempfile.mkdtemp())
    motionwright.register()
    bpy.ops.wm.read_homefile(use_empty=True)
    names = interface.python_names() | interface.command_names(main) | interface.blender_names(bpy)
    (folder / "interface.json").write_text(json.dumps(names, indent=0, sort_keys=True) + "\n")
    makers = {
        "walk.blend": walk_blend,
        "pairs.blend": pairs_blend,
        "smpl.blend": smpl_blend,
        "wave.keypoints.json": keypoints,
        "models": models,
        "batch": batch,
    }
    facts = [f"{json.dumps(name)}: {json.dumps(make(folder / name))}" for name, make in makers.items()]
    (folder / "facts.json").write_text("{\n" + ",\n".join(facts) + "\n}\n")
    return 0


if __name__ == "__main__":
    motionwright.__main__.run_and_exit(lambda: store(Path(sys.argv[1]).absolute()))
