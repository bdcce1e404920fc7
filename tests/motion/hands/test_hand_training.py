"""The generated hands, and the network that learns from them."""

import numpy as np
import pytest

from motionwright.models.hands.inference import load_hand_network
from motionwright.models.runtime import SHIPPED
from motionwright.motion.hands.anatomy import HIGHEST, LOWEST, TIPS, hand_points
from motionwright.training.hands.movement import make_takes
from motionwright.training.hands.poses import make_poses


@pytest.fixture(scope="module")
def poses():
    return make_poses(np.random.default_rng(0), 600)


def test_generated_hands_keep_their_limits_couple_their_joints_and_pinch(poses):
    angles = make_takes(np.random.default_rng(0), poses, 90, 40).angles
    assert ((angles > LOWEST - 1e-6) & (angles < HIGHEST + 1e-6)).all()
    assert np.corrcoef(angles[..., 1:, 3].ravel(), angles[..., 1:, 4].ravel())[0, 1] > 0.8
    assert 100 < np.degrees(np.percentile(np.abs(np.diff(angles, axis=0)), 99)) * 30 < 800
    tips = hand_points(poses)[:, TIPS]
    assert np.mean(np.linalg.norm(tips[:, 0] - tips[:, 1], axis=-1) < 0.02) > 0.04


def test_the_trainer_resumes_from_the_shipped_network_and_poses_hands_as_inference_does(poses):
    torch = pytest.importorskip("torch", reason="torch is not installed")
    from motionwright.training.export import load_onnx
    from motionwright.training.hands.losses import finger_points, hand_losses, make_batch
    from motionwright.training.hands.network import HandNetwork

    batch, network = make_batch(np.random.default_rng(0), poses, 8), HandNetwork()
    torch.testing.assert_close(finger_points(batch.angles, batch.shape), batch.points)
    untrained = hand_losses(batch, *network(batch.features))["fingers"]
    load_onnx(network, SHIPPED / "hands.onnx")
    answers = network(batch.features)
    shipped = load_hand_network().run(features=batch.features.numpy())
    np.testing.assert_allclose(answers[0].detach(), shipped["angles"], atol=1e-3)
    assert hand_losses(batch, *answers)["fingers"] < untrained / 2
