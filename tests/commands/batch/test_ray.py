"""On a private cluster at 127.0.0.1."""

import ipaddress
import signal
import socket
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

from motionwright import BatchOptions, MotionwrightError, run_batch
from motionwright.commands.batch import schedule
from motionwright.commands.batch.cluster import LOCAL, _check_reachable, connect
from motionwright.commands.batch.order import Order, perform
from motionwright.commands.batch.recipe import Recipe


@pytest.fixture(scope="module")
def ray():
    if not find_spec("ray"):  # It must not be imported before `connect` has set its switches.
        pytest.skip("the `cluster` extra is not installed")
    with connect(LOCAL, 2) as module:
        yield module


def cluster_processes():
    import psutil  # Ray brings it

    return psutil.Process().children(recursive=True)


def test_the_cluster_keeps_to_this_machine(ray):
    assert [node["NodeManagerAddress"] for node in ray.nodes()] == ["127.0.0.1"]
    processes = cluster_processes()
    assert not [each for each in processes if "dashboard.py" in " ".join(each.cmdline())]
    (raylet,) = [each for each in processes if each.name() == "raylet"]
    assert raylet.environ()["RAY_USAGE_STATS_ENABLED"] == raylet.environ()["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] == "0"
    ends = [end.ip for each in processes for link in each.net_connections() for end in (link.laddr, link.raddr) if end]
    assert ends and all(ipaddress.ip_address(end.removeprefix("::ffff:")).is_loopback for end in ends)


class Fatal(str):
    """Ends the worker that unpickles it, as the system does to one that is out of memory."""

    def __reduce__(self):
        return signal.raise_signal, (signal.SIGKILL,)


def test_ray_writes_the_same_bytes_though_a_worker_is_killed(ray, takes, tmp_path, monkeypatch):
    local = run_batch("clean", takes, tmp_path / "local", ["--no-physics"], BatchOptions(workers=1))
    marks = [Fatal()]
    monkeypatch.setattr(schedule, "Order", lambda *fields: Order(*fields, *([marks.pop()] if marks else [])))
    remote = run_batch("clean", takes, tmp_path / "ray", ["--no-physics"], BatchOptions(ray=LOCAL, workers=1))
    assert sorted(entry.attempts for entry in remote.takes.values()) == [1, 1, 2]
    for name, entry in local.takes.items():
        assert (tmp_path / "ray" / name).read_bytes() == (tmp_path / "local" / name).read_bytes()
        assert (remote.takes[name].figures, remote.takes[name].notes) == (entry.figures, entry.notes)


def test_rollouts_follow_the_learner_s_policy(ray):
    torch = pytest.importorskip("torch")
    from motionwright.motion.editing.bridging import take
    from motionwright.scripts.sample import sample_motion
    from motionwright.training.corpus import Clip
    from motionwright.training.imitator.ppo import Learner
    from motionwright.training.imitator.rollouts import Crowd, RayRollouts

    start = ([Clip("walk", take(sample_motion(), slice(20, 50)))], Crowd(3, False, 1), [0], np.array([0.5]))
    with pytest.raises(MotionwrightError, match="cores for 2 workers"):
        RayRollouts(ray, 3, *start)
    rollouts, learner = RayRollouts(ray, None, *start), Learner(1e-4, "cpu")
    torch.nn.init.normal_(learner.actor.layers[-1].weight, std=0.01)
    experience, figures = rollouts.collect(learner, 30)
    assert len(experience.actions) == 3 * 30 and 0 < figures["reward"] < 1
    assert experience.means.abs().max() > 0
    assert torch.allclose(experience.means, learner.actor(experience.observations), atol=1e-5)
    assert rollouts.clip_failures[0] != 0.5
    assert np.isfinite(learner.improve(experience, 0.01)["kl"])


def test_a_worker_says_when_it_lacks_the_folders_or_the_release(takes, tmp_path):
    order = Order("a.bvh", Recipe.parse("check", []), takes / "a.bvh", tmp_path / "a.bvh", tmp_path)
    assert perform(order).error is None
    assert "share the folders" in perform(replace(order, stage=tmp_path / "elsewhere")).error
    assert "install 9.0 on every machine" in perform(replace(order, release="9.0")).error


def test_a_wrong_address_is_refused_at_once():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(MotionwrightError, match="No Ray cluster answers"):
            _check_reachable(f"127.0.0.1:{closed.getsockname()[1]}")
    for address in ("", "127.0.0.1", "127.0.0.1:port"):
        with pytest.raises(MotionwrightError, match="give HOST:PORT"):
            _check_reachable(address)
