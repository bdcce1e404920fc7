"""The one way in to Ray, with all that it would send or open beyond the cluster switched off.

Checked against the source of Ray 2.61. docs/batch.md lists each default and its switch.
"""

import logging
import os
import secrets
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch
from urllib.parse import urlsplit

from ...motion.errors import MotionwrightError
from ...motion.threads import core_count

LOCAL = "local"
"""The address of a private cluster on 127.0.0.1, which lasts as long as the connection."""

_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # On every system, whatever its name says: be 127.0.0.1, and do not find an address by connecting to a public one.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # it would upload the current folder, and install packages
}
_OUTSIDE_SERVICES = ("RAY_REDIS_ADDRESS", "RAY_OVERRIDE_RESOURCES", "TPU_DEVICE_PLUGIN_ADDR")
_STORE_BYTES = 2**29  # Ray would take a third of the memory.
_CONNECT_SECONDS = 5
_TOKEN = secrets.token_hex(32)  # Ray reads it once in a process's life.


@contextmanager
def connect(address: str, cores: int | None = None) -> Iterator[Any]:
    """The `ray` module, connected to `HOST:PORT`, `auto`, or a new `LOCAL` cluster with this many `cores`.

    A connection that the process has already is used as it is, and stays open.
    """
    if (ray := sys.modules.get("ray")) and ray.is_initialized():
        yield ray
        return
    with ExitStack() as stack:
        stack.enter_context(patch.dict(os.environ, _QUIET))  # Ray's own processes inherit it
        if address == LOCAL:
            # Other users of this machine can reach 127.0.0.1 too.
            os.environ.update(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=_TOKEN)
            for name in _OUTSIDE_SERVICES:
                os.environ.pop(name, None)
        ray = _import_ray()
        stack.enter_context(patch("ray._private.ray_constants.ENABLE_RAY_CLUSTER", False))  # if it was imported before
        settings = _private_cluster(stack, cores) if address == LOCAL else {}
        if address not in (LOCAL, "auto"):
            _check_reachable(address)
        stack.callback(ray.shutdown, wait_for_processes=True)
        try:
            ray.init(address, logging_level=logging.ERROR, log_to_driver=False, **settings)
        except Exception as error:  # Ray's errors share no narrower base
            cause = (str(error).strip() or repr(error)).splitlines()[0].rstrip(".")
            raise MotionwrightError(
                f"Cannot use Ray at {address} ({cause}); run this on one of the cluster's machines, "
                "with the same versions of Python and Ray."
            ) from error
        yield ray


def _import_ray() -> Any:
    try:
        import ray
    except ImportError as error:
        raise MotionwrightError(
            "Ray is not installed; install Motionwright with pip and its `cluster` extra, or leave out --ray."
        ) from error
    return ray


def _private_cluster(stack: ExitStack, cores: int | None) -> dict[str, Any]:
    """The arguments of `ray.init` for a cluster that only this machine can reach, and that reaches nothing."""
    from ray._private.accelerators import get_all_accelerator_resource_names

    # With the dashboard and usage statistics both off, Ray still starts the dashboard's process, which asks the
    # metadata addresses of three clouds where it is. No setting stops that. The autoscaler would serve metrics.
    for starter in ("start_api_server", "start_monitor"):
        stack.enter_context(patch(f"ray._private.node.Node.{starter}"))
    # A socket's path may be about 100 bytes long, which leaves no room for macOS's temporary folder.
    parent = None if sys.platform == "win32" else "/tmp"
    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="ray-", dir=parent, ignore_cleanup_errors=True))
    return {
        "include_dashboard": False,
        "num_cpus": cores or core_count(),
        # A stated count is not detected, and a detected TPU is looked up at a metadata address.
        "num_gpus": 0,
        "resources": dict.fromkeys(get_all_accelerator_resource_names() - {"GPU"}, 0),
        "object_store_memory": _STORE_BYTES,
        "_node_ip_address": "127.0.0.1",  # with any other, its servers listen on every interface
        "_temp_dir": folder,
        "_system_config": {"enable_metrics_collection": False},
    }


def _check_reachable(address: str) -> None:
    """Ray itself would keep trying for minutes."""
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port:
        raise MotionwrightError(f"{address!r} is not the address of a Ray cluster; give HOST:PORT, auto or {LOCAL}.")
    try:
        socket.create_connection((host, port), _CONNECT_SECONDS).close()
    except OSError as error:
        raise MotionwrightError(
            f"No Ray cluster answers at {address} ({error.strerror or error}); start it, or check the address."
        ) from error
