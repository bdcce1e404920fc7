import tomllib
import zipfile

import pytest

import motionwright
from motionwright.scripts import detectors
from motionwright.scripts.build_zip import ROOT, name_in_zip, source_files, write_zip


def test_the_manifest_and_the_wheel_are_one_release():
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert (manifest["version"], manifest["tagline"]) == (project["version"], project["description"])


def test_every_layer_and_network_ships():
    packages = {path.parent for path in ROOT.glob("*/__init__.py")}
    layers = packages - {ROOT / name for name in ("training", "benchmarks", "scripts", "tests")}
    files = {path for layer in layers for path in layer.rglob("*") if path.is_file() and path.suffix != ".pyc"}
    assert files - set(source_files()) == set()


def test_a_zip_names_its_platform_and_wheels_and_has_no_tools(tmp_path):
    wheel = tmp_path / "onnxruntime-1.0-cp311-cp311-win_amd64.whl"
    wheel.write_bytes(b"wheel")
    write_zip(tmp_path / "out.zip", "windows-x64", [wheel])
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
        tops = {name.split("/")[0] for name in archive.namelist()}
        assert archive.read(manifest["wheels"][0].removeprefix("./")) == b"wheel"
    assert manifest["platforms"] == ["windows-x64"]
    assert {"__init__.py", "LICENSE", "addon", "models"} <= tops
    assert not tops & {"training", "tests", "benchmarks", "scripts", "docs"}


def test_the_wheel_that_the_first_blender_4_2_picks_is_for_its_python():
    wheels = [ROOT / f"onnxruntime-1.0-{tag}-{tag}-win_amd64.whl" for tag in ("cp311", "cp313")]
    assert "cp311" in max(map(name_in_zip, wheels))
    assert not hasattr(motionwright, "no_such_name")


def test_the_detectors_are_there_with_their_licence_and_only_from_the_pinned_wheel(tmp_path):
    assert detectors.is_current(detectors.FOLDER), "run `make detectors`"
    assert {detectors.FOLDER / name for name in ("LICENSE", "NOTICE", "body.onnx")} <= set(source_files())
    assert not detectors.is_current(tmp_path)
    with zipfile.ZipFile(tmp_path / "mediapipe.whl", "w") as other:
        other.writestr("mediapipe-0.10.21.dist-info/LICENSE", "")
    with pytest.raises(SystemExit, match="not the pinned file"):
        detectors.unpack(tmp_path / "mediapipe.whl", tmp_path)
