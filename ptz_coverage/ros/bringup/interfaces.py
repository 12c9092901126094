"""Building message packages outside any colcon workspace.

ROS's wheels have no ``tf2_msgs`` or ``vision_msgs``, so packages with the same wire format are made
from the fields below. They are never on disk as sources, so colcon cannot take them for real ones.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ptz_coverage.files.atomic import replacing
from ptz_coverage.model.errors import RunError
from ptz_coverage.ros.bringup.shipped import shipped

PYTHON_FOLDER = "python"

_STAND_INS = {
    "tf2_msgs": {"TFMessage": ["geometry_msgs/TransformStamped[] transforms"]},
    "vision_msgs": {
        "Detection2DArray": ["std_msgs/Header header", "Detection2D[] detections"],
        "Detection2D": [
            "std_msgs/Header header",
            "ObjectHypothesisWithPose[] results",
            "BoundingBox2D bbox",
            "string id",
        ],
        "ObjectHypothesisWithPose": [
            "ObjectHypothesis hypothesis",
            "geometry_msgs/PoseWithCovariance pose",
        ],
        "ObjectHypothesis": ["string class_id", "float64 score"],
        "BoundingBox2D": ["Pose2D center", "float64 size_x", "float64 size_y"],
        "Pose2D": ["Point2D position", "float64 theta"],
        "Point2D": ["float64 x", "float64 y"],
        "Detection3DArray": ["std_msgs/Header header", "Detection3D[] detections"],
        "Detection3D": [
            "std_msgs/Header header",
            "ObjectHypothesisWithPose[] results",
            "BoundingBox3D bbox",
            "string id",
        ],
        "BoundingBox3D": ["geometry_msgs/Pose center", "geometry_msgs/Vector3 size"],
    },
}
_BUILDERS_PATHS = re.compile(r'INTERFACE_INCLUDE_DIRECTORIES "/opt/python/[^"]*"')
_PERCENT = re.compile(r"\[ *(\d+)%\]")


def sources(package: str) -> dict[str, str]:
    """A package's files by relative path. A stand-in borrows the build files of ptz_msgs."""
    folder = shipped("ptz_msgs")
    paths = [folder / "package.xml", folder / "CMakeLists.txt"]
    paths += sorted([*folder.glob("msg/*.msg"), *folder.glob("action/*.action")])
    files = {str(path.relative_to(folder)): path.read_text("utf-8") for path in paths}
    if package == "ptz_msgs":
        return files
    messages = {f"msg/{name}.msg": "\n".join(rows) for name, rows in _STAND_INS[package].items()}
    listing = "".join(f"  {name}\n" for name in messages)
    cmake = re.sub(r"(  (action|msg)/.*\n)+", listing, files["CMakeLists.txt"])
    build_files = {"package.xml": files["package.xml"], "CMakeLists.txt": cmake}
    renamed = {name: text.replace("ptz_msgs", package) for name, text in build_files.items()}
    return renamed | messages


def build(
    package: str, files: Mapping[str, str], prefix: Path, environment: Mapping[str, str]
) -> None:
    """A node that is running may be waiting for the package, so its Python part appears last."""
    check_tools(environment.get("PATH", ""), Path(sysconfig.get_path("include")))
    reserve(prefix)
    unfinished = f"{PYTHON_FOLDER}.part"
    with tempfile.TemporaryDirectory(prefix="ptz-build-") as scratch:
        source, binary = Path(scratch, package), Path(scratch, "build")
        for name, text in files.items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_text(text, "utf-8")
        settings = {
            "CMAKE_INSTALL_PREFIX": prefix,
            "PYTHON_INSTALL_DIR": unfinished,
            "Python3_EXECUTABLE": sys.executable,
            "BUILD_TESTING": "OFF",
        }
        configure = ["cmake", "-G", "Unix Makefiles", "-S", str(source), "-B", str(binary)]
        configure += [f"-D{name}={value}" for name, value in settings.items()]
        make = ["make", "-C", str(binary), f"-j{os.cpu_count() or 1}", "install"]
        shape = "{desc} {percentage:3.0f}%|{bar:30}| {elapsed}"
        title, pause = f"Building {package}, once", 0.2 if sys.stderr.isatty() else 5
        with tqdm(total=100, desc=title, bar_format=shape, mininterval=pause) as progress:
            for command in (configure, make):
                _run(command, environment, progress)
    (prefix / unfinished).rename(prefix / PYTHON_FOLDER)


def reserve(prefix: Path) -> None:
    """Let the processes that start now load a package that is built there later. The dynamic
    loader never looks again in a folder that it once found missing."""
    with suppress(OSError):  # then nothing can be built there either
        (prefix / "lib").mkdir(parents=True, exist_ok=True)


def check_tools(search_path: str, python_headers: Path) -> None:
    needs = {
        "a C++ compiler": (shutil.which("c++", path=search_path), "g++"),
        "make": (shutil.which("make", path=search_path), "make"),
        "CMake": (shutil.which("cmake", path=search_path), "cmake"),
        "Python's headers": (
            (python_headers / "Python.h").exists(),
            f"python{sysconfig.get_python_version()}-dev",
        ),
    }
    missing = {what: package for what, (found, package) in needs.items() if not found}
    if missing:
        raise RunError(
            f"building the messages needs {' and '.join(missing)}. On Ubuntu or Debian:\n"
            f"  sudo apt install {' '.join(missing.values())}"
        )


def repair_wheels(prefix: Path) -> None:
    """The wheels' CMake files name folders on their builder's machine, and CMake refuses those."""
    for path in prefix.glob("share/*/cmake/export_*_generator_pyExport.cmake"):
        text, count = _BUILDERS_PATHS.subn('INTERFACE_INCLUDE_DIRECTORIES ""', path.read_text())
        if count:
            with replacing(path) as file:
                file.write(text.encode())


def _run(command: list[str], environment: Mapping[str, str], progress: "tqdm[Any]") -> None:
    output = []
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        for line in process.stdout or ():
            output.append(line)
            if (match := _PERCENT.match(line)) and int(match[1]) > progress.n:
                progress.update(int(match[1]) - progress.n)
    if process.returncode:
        raise RunError(f"{command[0]} failed while building messages:\n{''.join(output[-30:])}")
