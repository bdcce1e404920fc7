"""Imports point down the layers, and heavy libraries stay in theirs."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import motionwright

ROOT = Path(motionwright.__file__).resolve().parent
LAYERS = ["__init__", "__main__", "commands", "operators", "addon", "jobs", "physics", "models", "formats", "motion"]
TOOLS = {"tests", "benchmarks", "scripts", "build", "dist", "runs"}
BLENDER = {
    "bpy",
    "bpy_extras",
    "mathutils",
    "bmesh",
    "blf",
    "gpu",
    "gpu_extras",
    "addon_utils",
    "idprop",
    "rna_prop_ui",
}
TRAINING = {"torch", "smplx", "onnx", "pytorch_optimizer", "matplotlib"}
OWN_LIBRARIES = {"operators": BLENDER, "addon": BLENDER, "physics": {"mujoco"}, "formats": {"av"}, "training": TRAINING}


def faults(relative, text):
    layer = relative.with_suffix("").parts[0]
    if layer == "training":
        below = {"training", *LAYERS[LAYERS.index("jobs") + 1 :]}
    else:
        below = set(LAYERS[LAYERS.index(layer) :])
    # What Batch runs on each take is a command, and the imitator may train on its cluster.
    if relative in (Path("operators/batch.py"), Path("training/imitator/__main__.py")):
        below.add("commands")
    libraries = {"numpy", "onnxruntime", *sys.stdlib_module_names}
    libraries |= OWN_LIBRARIES.get(layer, set())
    if relative == Path("commands/batch/cluster.py"):
        libraries.add("ray")
    if layer in ("operators", "addon") and relative.name != "worker_main.py":
        libraries -= {"threading", "concurrent", "multiprocessing"}  # Blender does not support them

    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from {alias.name.split(".")[0] for alias in node.names} - libraries
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from {node.module.split(".")[0]} - libraries
        elif isinstance(node, ast.ImportFrom) and node.level == len(relative.parts):
            yield from ({node.module.split(".")[0]} if node.module else {alias.name for alias in node.names}) - below


def test_every_source_file_keeps_to_its_layer():
    folders = [each for each in ROOT.iterdir() if (each / "__init__.py").exists() and each.name not in TOOLS]
    sources = [*ROOT.glob("*.py"), *(path for folder in folders for path in folder.rglob("*.py"))]
    found = {
        str(path): names
        for path in sources
        if (names := sorted(faults(path.relative_to(ROOT), path.read_text(encoding="utf-8"))))
    }
    assert len(sources) > 50
    assert found == {}


def test_the_root_keeps_no_loose_modules():
    assert {path.name for path in ROOT.glob("*.py")} == {"__init__.py", "__main__.py"}


@pytest.mark.parametrize(
    ("path", "text", "fault"),
    [
        ("motion/a.py", "from ..formats.bvh import x", "formats"),
        ("formats/bvh/a.py", "from ... import jobs", "jobs"),
        ("jobs/a.py", "def f():\n import bpy", "bpy"),
        ("models/a.py", "from torch import nn", "torch"),
        ("models/a.py", "from ..training import x", "training"),
        ("training/a.py", "from ..jobs import x", "jobs"),
        ("motion/a.py", "import scipy.signal", "scipy"),
        ("training/a.py", "import ray", "ray"),
        ("operators/a.py", "from ..commands import x", "commands"),
        ("addon/a.py", "import threading", "threading"),
        ("addon/a.py", "import motionwright.jobs", "motionwright"),
    ],
)
def test_the_check_sees_each_kind_of_fault(path, text, fault):
    assert list(faults(Path(path), text)) == [fault]


def test_enabling_is_light_and_can_be_repeated(bpy):
    script = """
import sys, bpy, motionwright
before = set(sys.modules)
for _ in range(2):
    motionwright.register()
    assert hasattr(bpy.types, "MOTIONWRIGHT_PT_capture")
    motionwright.unregister()
    assert not hasattr(bpy.types, "MOTIONWRIGHT_PT_capture")
    assert not [name for name in dir(bpy.context.scene) if "motionwright" in name]
print("heavy:", sorted({"numpy", "onnxruntime"} & (set(sys.modules) - before)))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert "heavy: []" in run.stdout, run.stdout + run.stderr
