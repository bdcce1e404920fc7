"""Build the extension's zips, one a platform, each with the wheels for both of Blender's Pythons."""

import argparse
import json
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from dataclasses import dataclass
from pathlib import Path

from ..formats.io.atomic import atomic_path
from . import detectors

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.11", "3.13")  # Blender 4.2 to 5.0, and 5.1 on
MUJOCO = "mujoco-core==4.2.*"  # The imitator is trained on this version's integrator, which may still change.
DECODER = "av==18.1.*"  # Later ones need Python 3.12. This one wheel serves both Pythons.

_MANIFEST = "blender_manifest.toml"
_PLACEHOLDER = "# `make zip` adds `platforms` and `wheels` here, for each zip."


@dataclass(frozen=True)
class Platform:
    """Attributes:
    tags: The wheel tags that Blender's systems can load.
    gpu_runtime: The build of onnxruntime for graphics cards; None where the usual one has that already.
    """

    tags: tuple[str, ...]
    gpu_runtime: str | None


PLATFORMS = {
    "linux-x64": Platform(("manylinux_2_28_x86_64", "manylinux_2_27_x86_64"), "onnxruntime-gpu"),
    "windows-x64": Platform(("win_amd64",), "onnxruntime-directml"),
    "macos-arm64": Platform(("macosx_14_0_arm64",), None),
}


def source_files() -> list[Path]:
    """What pip would install, less the training code, and the licence."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    patterns = ["*.py", "LICENSE", *project["tool"]["setuptools"]["package-data"]["motionwright"]]
    found = {path for pattern in patterns if not pattern.startswith("training/") for path in ROOT.glob(pattern)}
    return sorted(found - {ROOT / _MANIFEST})


def download_wheels(platform: Platform, runtime: str, folder: Path) -> list[Path]:
    """onnxruntime, MuJoCo and PyAV alone: Blender brings numpy, and only onnxruntime's conversion tools need more."""
    for python in PYTHONS:
        command = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check"]
        command += ["--no-deps", "--only-binary=:all:", f"--python-version={python}", f"--dest={folder}"]
        command += [f"--platform={tag}" for tag in platform.tags]
        subprocess.run([*command, runtime, MUJOCO, DECODER], check=True)
    return sorted(folder.glob("*.whl"))


def name_in_zip(wheel: Path) -> str:
    """Blender 4.2.0 ignores a wheel's Python version, and installs the name that sorts last.

    That must be the wheel for its Python, 3.11, so the other gets a build tag, which sorts first and is harmless.
    """
    return "wheels/" + wheel.name.replace("-cp313-cp313-", "-0-cp313-cp313-")


def write_zip(path: Path, platform: str, wheels: list[Path]) -> None:
    manifest = (ROOT / _MANIFEST).read_text(encoding="utf-8")
    listed = json.dumps([f"./{name_in_zip(wheel)}" for wheel in wheels], indent=2)
    with atomic_path(path) as partial, zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_MANIFEST, manifest.replace(_PLACEHOLDER, f'platforms = ["{platform}"]\nwheels = {listed}'))
        for file in source_files():
            archive.write(file, file.relative_to(ROOT))
        for wheel in wheels:
            archive.write(wheel, name_in_zip(wheel), zipfile.ZIP_STORED)


def build(folder: Path, name: str, *, gpu: bool = False) -> Path:
    platform = PLATFORMS[name]
    gpu_runtime = platform.gpu_runtime if gpu else None
    version = tomllib.loads((ROOT / _MANIFEST).read_text(encoding="utf-8"))["version"]
    path = folder / f"motionwright-{version}-{name}{'-gpu' if gpu_runtime else ''}.zip"
    detectors.install()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as downloads:
        write_zip(path, name, download_wheels(platform, gpu_runtime or "onnxruntime", Path(downloads)))
    return path


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--platform", action="append", choices=PLATFORMS, help="default: all")
    parser.add_argument("--gpu", action="store_true", help="CUDA on Linux and DirectML on Windows")
    arguments = parser.parse_args()
    for each in arguments.platform or PLATFORMS:
        built = build(arguments.folder, each, gpu=arguments.gpu)
        print(f"{built}  {built.stat().st_size / 1e6:.0f} MB")
