"""Capture the project's own sample, and leave a .blend and a picture of the result."""

import argparse
from pathlib import Path

import bpy

from ..addon.files.scene_files import quiet
from ..commands import cli
from .sample import write_sample

_POSES = 6


def render_poses(path: Path) -> None:
    """Picture several moments of the open scene's figures at once, on a floor, through its camera."""
    scene = bpy.context.scene
    bodies = [each for each in scene.objects if each.type == "MESH"]
    for index in range(_POSES):
        # More of them early on, while the sample is still walking.
        share = 0.08 + 0.09 * index if index < _POSES - 1 else 0.9
        scene.frame_set(round(scene.frame_start + share * (scene.frame_end - scene.frame_start)))
        for body in bodies:
            posed = bpy.data.meshes.new_from_object(body.evaluated_get(bpy.context.evaluated_depsgraph_get()))
            still = bpy.data.objects.new("Pose", posed)
            still.matrix_world = body.matrix_world
            scene.collection.objects.link(still)
    for body in bodies:
        body.hide_render = True

    bpy.ops.mesh.primitive_plane_add(size=400)
    bpy.ops.object.light_add(type="SUN", rotation=(0.8, 0, -0.7))
    bpy.context.object.data.energy = 2.5
    scene.world = bpy.data.worlds.new("Sky")
    scene.world.color = (0.3, 0.34, 0.42)
    scene.view_settings.view_transform = "Standard"
    # Cycles, because the other engines need a display.
    scene.render.engine = "CYCLES"
    scene.cycles.samples, scene.cycles.max_bounces = 8, 2
    scene.render.resolution_percentage = 50
    scene.render.filepath = str(path.absolute())
    bpy.ops.render.render(write_still=True)


def main(folder: Path) -> int:
    blend, picture = folder / "demo.blend", folder / "demo.png"
    keypoints = write_sample(folder)
    if status := cli.main(["capture", str(keypoints), "-o", str(blend), "--fps", "30", "--size", "1920x1080"]):
        return status
    with quiet():
        bpy.ops.wm.open_mainfile(filepath=str(blend.absolute()))
        render_poses(picture)
    print(f"Wrote {picture}.")
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    cli.run_and_exit(lambda: main(parser.parse_args().folder))
