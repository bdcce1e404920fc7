"""The humanoid table of a VRM file, which is a binary glTF file that says which node is which bone."""

import struct
from pathlib import Path

from ...motion.errors import MotionwrightError
from ...motion.rigs.bone_map import BoneMap
from ...motion.rigs.families import vrm_bone_map
from ..io.text import parse_json, read_bytes

_HEADER = struct.Struct("<4s8xI4x")  # the magic word, and the length of the JSON chunk that follows


def read_vrm_bone_map(path: Path) -> BoneMap | None:
    """The bone map of a VRM 0.x or 1.0 file, whatever its suffix. None for any other file."""
    magic, length = _HEADER.unpack(read_bytes(path, _HEADER.size).ljust(_HEADER.size))
    if magic != b"glTF":
        return None
    document = parse_json(read_bytes(path, _HEADER.size + length)[_HEADER.size :].decode(errors="replace"), path.name)
    try:
        extensions = document.get("extensions", {})
        if "VRMC_vrm" in extensions:
            table = extensions["VRMC_vrm"]["humanoid"]["humanBones"]
        elif "VRM" in extensions:
            table = {entry["bone"]: entry for entry in extensions["VRM"]["humanoid"]["humanBones"]}
        else:
            return None
        nodes = {bone: entry["node"] for bone, entry in table.items() if entry.get("node", -1) >= 0}
        # Blender's importer numbers a node that has no name.
        names = {bone: document["nodes"][node].get("name") or f"Node_{node}" for bone, node in nodes.items()}
        if not all(isinstance(name, str) for name in names.values()):
            raise TypeError("A name is not text.")
        return vrm_bone_map(names)
    except (AttributeError, IndexError, KeyError, TypeError) as error:
        raise MotionwrightError(f"The humanoid table in {path.name} is damaged; export the VRM again.") from error
