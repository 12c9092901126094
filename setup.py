import sys
from pathlib import Path

from setuptools import find_packages, setup

HERE = Path(__file__).resolve().parent  # colcon --symlink-install runs a link to this file
SHARE = "share/ptz_coverage"
NODES = [
    "calibration = ptz_coverage.ros.nodes.calibration:main",
    "camera = ptz_coverage.ros.nodes.camera:main",
    "driver = ptz_driver.ros.driver:main",
    "host = ptz_coverage.ros.nodes.host:main",
    "monitor = ptz_coverage.ros.nodes.monitor:main",
    "planner = ptz_coverage.ros.nodes.planner:main",
    "player = ptz_coverage.ros.nodes.player:main",
    "recorder = ptz_coverage.ros.nodes.recorder:main",
    "simulator = ptz_coverage.ros.nodes.simulator:main",
    "tracker = ptz_coverage.ros.nodes.tracker:main",
    "viewer = ptz_coverage.ros.nodes.viewer:main",
    "web = ptz_coverage.ros.nodes.web:main",
]
EXTRAS = ("ros", "bags", "onnx", "onvif", "test", "bench")
# colcon puts executables in lib/ptz_coverage. pip would put such plain names on the PATH.
FOR_PIP = bool({"bdist_wheel", "dist_info", "editable_wheel"} & set(sys.argv))


def files(pattern: str) -> list[str]:
    return sorted(str(path.relative_to(HERE)) for path in HERE.glob(pattern))


def requirements(name: str) -> list[str]:
    lines = (HERE / "requirements" / name).read_text().splitlines()
    return [line for line in lines if line and not line.startswith("#")]


setup(
    name="ptz_coverage",
    version="0.1.0",
    description="Makes a network of pan-tilt-zoom cameras watch a crowd together.",
    license="Apache-2.0",
    packages=find_packages(include=["ptz_coverage*", "ptz_driver*"]),
    package_data={"": ["py.typed", "*.[ch]", "*.yaml", "*.html", "*.js", "*.css", "*/*.yaml"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/ptz_coverage"]),
        (SHARE, ["package.xml"]),
        (f"{SHARE}/config", files("config/*")),
        (f"{SHARE}/hook", ["resource/libraries.sh"]),
        (f"{SHARE}/launch", files("launch/*.launch.py")),
        # So that an installed copy can build its own messages.
        (f"{SHARE}/ptz_msgs", ["ptz_msgs/CMakeLists.txt", "ptz_msgs/package.xml"]),
        (f"{SHARE}/ptz_msgs/msg", files("ptz_msgs/msg/*.msg")),
        (f"{SHARE}/ptz_msgs/action", files("ptz_msgs/action/*.action")),
    ],
    install_requires=requirements("base.txt"),
    extras_require={name: requirements(f"{name}.txt") for name in EXTRAS},
    entry_points={"console_scripts": ["ptz = ptz_coverage.cli:main", *([] if FOR_PIP else NODES)]},
)
