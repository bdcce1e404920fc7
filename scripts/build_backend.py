"""setuptools' build backend, with the video detectors put in place first. pip imports it from this folder."""

from typing import Any

import detectors
from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403


def build_wheel(*arguments: Any, **options: Any) -> str:  # type: ignore[no-redef]
    detectors.install()
    return build_meta.build_wheel(*arguments, **options)


def build_editable(*arguments: Any, **options: Any) -> str:  # type: ignore[no-redef]
    detectors.install()
    return build_meta.build_editable(*arguments, **options)
