"""How deep a retargeted character's own mesh goes through the floor, as Blender skins it."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
import numpy as np

from ....addon.files.scene_files import quiet
from ....commands.cli import main
from ....motion.arrays import Floats
from ...inputs.clips import Sample
from ...report import Row, shared_folder

_TRIALS = (
    ("glb_characters/Xbot.glb", "mocap/002/02_01.npz"),
    ("glb_characters/Mannequin.glb", "mocap/002/02_01.npz"),
    ("ue4_mannequin/SK_Mannequin.FBX", "mocap/002/02_01.npz"),
    ("glb_characters/Xbot.glb", "mocap/049/49_06.npz"),
    ("glb_characters/Xbot.glb", "mocap_more/accad/Male1/Male1_A8_CrouchToLie.npz"),
)
_UNPLANTED = "without planting"


def mesh(sample: Sample) -> Iterator[Row]:
    """The second row of each pair keeps a character that was only lifted from passing."""
    for rig, take in sample.thinned(_TRIALS):
        command = ["retarget", str(shared_folder() / take), "--rig", str(shared_folder() / "real" / "rigs" / rig)]
        ours, plain = _lowest(command), _lowest([*command, "--no-plant-feet"])
        label = f"{Path(take).stem} on {Path(rig).name}"
        depths = [max(-each.min(), 0) for each in (ours, plain)]
        hovers = [np.maximum(each, 0).mean() for each in (ours, plain)]
        yield Row(f"{label}: penetration at the worst frame", depths[0], "mm", depths[1], _UNPLANTED, at_most=10)
        yield Row(f"{label}: mean gap over the floor", hovers[0], "mm", hovers[1], _UNPLANTED)


def _lowest(command: list[str]) -> Floats:
    """Millimetres (T,) from z = 0 up to the lowest skinned vertex, in the .blend that the command writes."""
    with TemporaryDirectory() as folder, quiet():
        if main([*command, "-o", path := str(Path(folder, "take.blend"))]):
            raise RuntimeError(f"The command {' '.join(command)} failed.")
        bpy.ops.wm.open_mainfile(filepath=path)
    scene, heights = bpy.context.scene, []
    skins = [item for item in scene.objects if item.type == "MESH" and item.find_armature()]
    for frame in range(scene.frame_start, scene.frame_end + 1):
        scene.frame_set(frame)
        heights.append(min(_lowest_vertex(skin.evaluated_get(bpy.context.evaluated_depsgraph_get())) for skin in skins))
    return 1000 * np.array(heights)


def _lowest_vertex(skin: bpy.types.Object) -> float:
    points, to_height = np.empty(3 * len(skin.data.vertices), np.float32), np.array(skin.matrix_world)[2]
    skin.data.vertices.foreach_get("co", points)
    return float((points.reshape(-1, 3) @ to_height[:3]).min() + to_height[3])
