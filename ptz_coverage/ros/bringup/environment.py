"""The environment in which the nodes find ROS 2 and their message packages."""

import fcntl
import hashlib
import os
import platform
import shutil
import sys
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ptz_coverage.model.caches import build_cache
from ptz_coverage.model.errors import RunError
from ptz_coverage.ros.bringup import interfaces
from ptz_coverage.ros.bringup.shipped import CODE


def ros_environment(external_boxes: bool = False) -> dict[str, str]:
    """This process's environment, with any message package that it lacks built and added.

    Few sites take boxes from another node, so the others do not wait for ``vision_msgs``. They get
    the place where it will be, and publish ``tracks_3d`` as soon as ``ptz env`` has built it.
    """
    environment = dict(os.environ)
    if find_spec("rclpy") is None:
        raise RunError(_no_ros_message())
    if _has_wheels():
        for name in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"):
            _prepend(environment, name, Path(sys.prefix))
        interfaces.repair_wheels(Path(sys.prefix))
    _prepend(environment, "PYTHONPATH", CODE)
    for package in ("ptz_msgs", "tf2_msgs", "vision_msgs"):
        if not _installed(package):
            prefix = _prefix(package)
            if package != "vision_msgs" or external_boxes:
                _build_once(package, prefix, environment)
            interfaces.reserve(prefix)
            _prepend(environment, "AMENT_PREFIX_PATH", prefix)
            _prepend(environment, "LD_LIBRARY_PATH", prefix / "lib")
            _prepend(environment, "PYTHONPATH", prefix / interfaces.PYTHON_FOLDER)
    return environment


def _prefix(package: str) -> Path:
    """One for these sources, this Python and this ROS."""
    sources = interfaces.sources(package)
    ros = find_spec("rclpy")
    ros_path = ros and ros.origin and os.path.realpath(ros.origin)
    build_inputs = (sources, sys.version, np.__version__.split(".")[0], ros_path)
    fingerprint = hashlib.sha256(repr(build_inputs).encode()).hexdigest()[:12]
    return build_cache("ptz_interfaces") / f"{package}-{fingerprint}"


def _build_once(package: str, prefix: Path, environment: dict[str, str]) -> None:
    finished = prefix / "finished"
    if not finished.exists():
        prefix.parent.mkdir(parents=True, exist_ok=True)
        with (prefix.parent / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not finished.exists():
                shutil.rmtree(prefix, ignore_errors=True)
                interfaces.build(package, interfaces.sources(package), prefix, environment)
                finished.touch()


def _installed(package: str) -> bool:
    """In a clone the folder ptz_msgs imports as a namespace package, which has no origin."""
    spec = find_spec(package)
    return spec is not None and spec.origin is not None


def _has_wheels() -> bool:
    try:
        return bool(version("ros-rclpy"))
    except PackageNotFoundError:
        return False


def _no_ros_message() -> str:
    message = "this command needs ROS 2 Jazzy: source its setup.bash"
    if platform.machine() == "x86_64" and sys.platform == "linux" and sys.version_info < (3, 14):
        return f'{message}, or get it as wheels with `pip install ".[ros]"` in the clone'
    return f"{message}; its wheels exist only for Linux on x86-64 with Python 3.10 to 3.13"


def _prepend(environment: dict[str, str], name: str, folder: Path) -> None:
    folders = [entry for entry in environment.get(name, "").split(os.pathsep) if entry]
    if str(folder) not in folders:
        environment[name] = os.pathsep.join([str(folder), *folders])
