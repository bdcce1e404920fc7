import pytest

from motionwright.models.lifter.features import VERSION
from motionwright.models.runtime import CPU, SHIPPED, load_network
from motionwright.motion.errors import MotionwrightError


def test_an_absent_provider_gives_way_to_the_cpu_with_a_note():
    network = load_network("lifter", VERSION, "NoSuchExecutionProvider")
    assert network.provider == CPU
    assert "NoSuchExecutionProvider" in network.notes[0]


def test_a_models_folder_replaces_only_the_networks_that_it_holds(tmp_path):
    assert load_network("lifter", VERSION, folder=tmp_path).path.parent == SHIPPED
    (tmp_path / "lifter.onnx").write_bytes((SHIPPED / "lifter.onnx").read_bytes())
    assert load_network("lifter", VERSION, folder=tmp_path).path.parent == tmp_path


def test_a_damaged_network_is_named(tmp_path):
    (tmp_path / "lifter.onnx").write_bytes(b"not a network")
    with pytest.raises(MotionwrightError, match=r"lifter\.onnx is not a readable"):
        load_network("lifter", VERSION, folder=tmp_path)


def test_a_network_of_another_version_is_refused():
    with pytest.raises(MotionwrightError, match="model version"):
        load_network("lifter", VERSION + 1)


def test_no_shipped_network_is_over_8_mb():
    assert max(path.stat().st_size for path in SHIPPED.glob("*.onnx")) <= 8e6
