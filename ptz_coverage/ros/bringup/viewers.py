"""rviz2 and rqt, with the shipped configurations fitted to a site."""

import atexit
import posixpath
import shutil
import sys
import tempfile
from pathlib import Path

import yaml

from ptz_coverage.model.errors import RunError
from ptz_coverage.model.hosts import absolute_namespace
from ptz_coverage.model.site import Site
from ptz_coverage.ros.bringup.shipped import shipped

RVIZ, PERSPECTIVE = "config/site.rviz", "config/site.perspective"

_PACKAGES = {"rviz2": "rviz2", "rqt": "rqt-common-plugins ros-jazzy-rqt-runtime-monitor"}


def viewer_commands(site: Site, namespace: str) -> list[list[str]]:
    """For rviz2 and for rqt. The files that they name last as long as this process."""
    if missing := [program for program in _PACKAGES if not shutil.which(program)]:
        packages = " ".join(f"ros-jazzy-{_PACKAGES[program]}" for program in missing)
        raise RunError(
            f"watching in rviz2 needs {' and '.join(missing)}: sudo apt install {packages}\n"
            "Or watch the run in a browser, with web:=0 or --web"
        )
    folder = Path(tempfile.mkdtemp(prefix="ptz-viewers-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    rviz, perspective = write_configurations(site, namespace, folder)
    plan = f"{absolute_namespace(namespace)}/plan"
    rqt = [sys.executable, "-m", "ptz_coverage.ros.nodes.rqt", plan]
    return [["rviz2", "-d", str(rviz)], [*rqt, "--perspective-file", str(perspective)]]


def write_configurations(site: Site, namespace: str, folder: Path) -> tuple[Path, Path]:
    root = absolute_namespace(namespace)
    rviz, perspective = folder / Path(RVIZ).name, folder / Path(PERSPECTIVE).name
    rviz.write_text(yaml.safe_dump(_rviz(site, root)), "utf-8")
    plots = shipped(PERSPECTIVE).read_text("utf-8")
    perspective.write_text(plots.replace("'/plan/", f"'{root}/plan/"), "utf-8")
    return rviz, perspective


def _rviz(site: Site, root: str) -> object:
    """It looks at the whole floor, and offers each camera's picture."""
    configuration = yaml.safe_load(shipped(RVIZ).read_text("utf-8"))
    manager = configuration["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = site.frames.fixed
    for part in [*manager["Displays"], *manager["Tools"]]:
        for key in part.keys() & {"Topic", "Description Topic"}:
            part[key]["Value"] = root + part[key]["Value"]
    for name, wiring in site.wiring.items():
        given = wiring.video and wiring.video.topic
        source = posixpath.join(f"{root}/{name}", given or "image_raw")
        topic = {"Value": source, "Reliability Policy": "Best Effort" if given else "Reliable"}
        # Off until ticked, because a camera sends its pictures only while somebody looks.
        picture = {"Class": "rviz_default_plugins/Image", "Name": name, "Enabled": False}
        manager["Displays"].append({**picture, "Value": False, "Topic": topic})
    low, high = site.floor.corners.min(axis=0), site.floor.corners.max(axis=0)
    (x, y), view = ((low + high) / 2).tolist(), manager["Views"]["Current"]
    view["Focal Point"], view["Distance"] = {"X": x, "Y": y, "Z": 0}, 1.5 * float(max(high - low))
    return configuration
