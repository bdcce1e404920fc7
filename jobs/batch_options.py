"""The options of Batch. What it runs on each take is a command, so the rest of it is in `commands/batch/`."""

from dataclasses import dataclass

from .options import Options, option


@dataclass(frozen=True)
class BatchOptions(Options):
    """Attributes:
    blender: The program that reads and writes .blend, glTF and FBX. None is the running Blender, or the bpy wheel.
    """

    format: str | None = option(
        None,
        "Format",
        "What to write",
        "--format",
        unset="the rig's format, or else the motion's own, or else BVH",
        choices={
            "blend": ("Blender", "A .blend with the rig and its action"),
            "glb": ("glTF", "A .glb, for game engines and the web"),
            "fbx": ("FBX", "An .fbx, for game engines and other 3D programs"),
            "bvh": ("BVH", "A .bvh with the skeleton alone"),
            "npz": ("AMASS", "An .npz of SMPL parameters"),
        },
    )
    match: str | None = option(
        None, "Only", "A pattern that a take's path in the folder must fit, such as *.json or day1/*", "--match PATTERN"
    )
    workers: int | None = option(
        None,
        "Workers",
        "Takes to work on at once",
        "--workers N",
        within=(1, 100_000),
        noun="number of workers",
        unset="one for each core",
    )
    ray: str | None = option(
        None, "Ray", "A Ray cluster that shares these folders: HOST:PORT, auto or local", "--ray ADDRESS"
    )
    blender: str | None = None
