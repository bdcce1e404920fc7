"""Correct the timing of a binary glTF file."""

import json
import struct

import numpy as np

_HEADER = struct.Struct("<4sII")
_CHUNK = struct.Struct("<I4s")


def scale_times(glb: bytes, factor: float) -> bytes:
    """The same file, with every animation taking `factor` times as long."""
    magic, version, _ = _HEADER.unpack_from(glb)
    length, kind = _CHUNK.unpack_from(glb, _HEADER.size)
    start = _HEADER.size + _CHUNK.size
    document = json.loads(glb[start : start + length])
    binary_chunk = bytearray(glb[start + length :])

    for index in {sampler["input"] for each in document.get("animations", ()) for sampler in each["samplers"]}:
        accessor = document["accessors"][index]
        offset = document["bufferViews"][accessor["bufferView"]].get("byteOffset", 0) + accessor.get("byteOffset", 0)
        times = np.frombuffer(binary_chunk, "<f4", accessor["count"], _CHUNK.size + offset)
        times *= factor
        accessor["min"], accessor["max"] = [float(times[0])], [float(times[-1])]

    text = json.dumps(document, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    header = _HEADER.pack(magic, version, start + len(text) + len(binary_chunk))
    return header + _CHUNK.pack(len(text), kind) + text + binary_chunk
