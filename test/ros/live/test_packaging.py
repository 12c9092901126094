"""The clone as colcon, pip and ``ros2 launch`` see it."""

import os
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

import pytest

from ptz_coverage.model.errors import RunError
from ptz_coverage.ros.bringup.graph import MODULES
from ptz_coverage.ros.bringup.interfaces import check_tools
from scenes import ROOT, write_site, yard

needs_launch = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")), reason="needs launch_ros and ros2"
)


def copy_of_the_clone(folder):
    leftovers = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "install", "log")
    return shutil.copytree(ROOT, folder / "clone", ignore=leftovers)


def without_the_clone():
    """The environment, less what ``./run`` added: this code and its ptz_msgs."""
    environment = dict(os.environ)
    for name in ("PYTHONPATH", "AMENT_PREFIX_PATH", "LD_LIBRARY_PATH"):
        folders = environment.get(name, "").split(os.pathsep)
        kept = [folder for folder in folders if folder != str(ROOT) and "ptz_msgs" not in folder]
        environment[name] = os.pathsep.join(kept)
    return environment


def shell(script, folder, environment=None):
    environment = without_the_clone() | (environment or {})
    result = subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    clone = copy_of_the_clone(tmp_path_factory.mktemp("colcon"))
    assert "2 packages finished" in shell("colcon build", clone)
    return clone


def test_plain_colcon_build_gives_a_workspace_that_runs(workspace, tmp_path):
    share = workspace / "install/ptz_coverage/share/ptz_coverage"
    executables = workspace / "install/ptz_coverage/lib/ptz_coverage"
    assert {path.name for path in executables.iterdir()} == {"ptz", *MODULES}
    launch_files = {path.name for path in ROOT.glob("launch/*.py")}
    assert {path.name for path in share.glob("launch/*.py")} == launch_files
    script = f"""
        source {workspace}/install/setup.bash
        {sys.executable} -c 'import ptz_msgs.msg, ptz_coverage; print(ptz_msgs, ptz_coverage)'
        {executables}/ptz demo --seconds 2
    """
    output = shell(script, tmp_path)
    assert output.count(f"{workspace}/install/") == 2
    assert "13 nodes" in output


@needs_launch
@pytest.mark.parametrize(("name", "nodes"), [("site", 10), ("demo", 12)])
def test_ros2_launch_runs_the_same_nodes_to_the_end(workspace, tmp_path, name, nodes):
    site = f"site:={write_site(tmp_path, yard())}" if name == "site" else ""
    script = f"""
        source {workspace}/install/setup.bash
        ros2 launch ptz_coverage {name}.launch.py {site} seconds:=4 poses:=poses.csv
    """
    assert shell(script, tmp_path).count("process has finished cleanly") == nodes
    assert (tmp_path / "poses.csv").read_text().splitlines()[-1].startswith("4.0,")


def test_a_pip_installed_demo_runs_in_a_namespace_and_ends_with_a_summary_and_a_picture(tmp_path):
    clone, prefix = copy_of_the_clone(tmp_path), tmp_path / "prefix"
    shell(f"{sys.executable} -m pip install --no-deps --prefix {prefix} {clone}", tmp_path)
    shutil.rmtree(clone)
    (code,) = prefix.glob("**/*-packages")
    (command,) = prefix.glob("**/bin/*")
    # The same sources give the same fingerprint, so the messages that are built already serve.
    demo = f"{command} demo --seconds 4 --namespace plaza/east --sensing noisy"
    output = shell(demo, tmp_path, {"PYTHONPATH": str(code)})
    assert command.name == "ptz"
    assert "13 nodes" in output
    assert "coverage" in output
    assert "coverage  0.0%" not in output
    assert (tmp_path / "ptz-demo.png").read_bytes().startswith(b"\x89PNG")


def test_missing_build_tools_are_named_with_the_command_that_installs_them(tmp_path):
    headers = Path(sysconfig.get_path("include"))
    with pytest.raises(RunError, match=r"sudo apt install g\+\+ make cmake$"):
        check_tools(str(tmp_path), headers)
    with pytest.raises(RunError, match=r"sudo apt install python3\.\d+-dev$"):
        check_tools(os.environ["PATH"], tmp_path)
