"""The clone as colcon, pip and ``ros2 launch`` see it."""

import os
import re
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
    """The environment, less this code. The messages that are built already stay in it."""
    folders = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    return os.environ | {"PYTHONPATH": os.pathsep.join(f for f in folders if f != str(ROOT))}


def shell(script, folder, environment=None):
    environment = without_the_clone() | (environment or {})
    result = subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """colcon builds only one of the messages. The rest take minutes, and the same CMake file has
    built them all for these tests, so those serve from then on."""
    clone = copy_of_the_clone(tmp_path_factory.mktemp("colcon"))
    cmake = clone / "ptz_msgs/CMakeLists.txt"
    cmake.write_text(re.sub(r"(  (action|msg)/.*\n)+", "  msg/Crowd.msg\n", cmake.read_text()))
    assert "2 packages finished" in shell("colcon build", clone)
    script = f"""
        source {clone}/install/setup.bash
        {sys.executable} -c 'import ptz_msgs.msg, ptz_coverage; print(ptz_msgs, ptz_coverage)'
    """
    assert shell(script, clone.parent).count(f"{clone}/install/") == 2
    shutil.rmtree(clone / "install/ptz_msgs")
    return clone


def check_installed(prefix):
    assert {path.name for path in prefix.glob("lib/ptz_coverage/*")} == {"ptz", *MODULES}
    launch_files = {path.name for path in prefix.glob("share/ptz_coverage/launch/*.py")}
    assert launch_files == {path.name for path in ROOT.glob("launch/*.py")}


def test_plain_colcon_build_gives_a_workspace_that_runs(workspace, tmp_path):
    check_installed(prefix := workspace / "install/ptz_coverage")
    script = f"""
        source {workspace}/install/setup.bash
        {prefix}/lib/ptz_coverage/ptz demo --seconds 2
    """
    assert "13 nodes" in shell(script, tmp_path)


def test_a_linked_workspace_follows_its_sources_finds_the_venv_and_runs_tests(tmp_path):
    clone, venv = copy_of_the_clone(tmp_path / "src"), tmp_path / "a venv"
    shell(f"{sys.executable} -m venv --without-pip '{venv}'", tmp_path)
    (libraries,) = venv.glob("lib/*/site-packages")
    (libraries / "of_pip.py").write_text("print('found in the venv')")
    script = f"""
        colcon build --symlink-install
        echo 'print("an edit")' >> {clone}/ptz_driver/__init__.py
        colcon test --pytest-args test/test_architecture.py
        colcon test-result
        source install/setup.bash
        install/ptz_coverage/lib/ptz_coverage/ptz --version
        {sys.executable} -c 'import of_pip'
    """
    output = shell(script, tmp_path, {"PTZ_VENV": str(venv)})

    check_installed(tmp_path / "install/ptz_coverage")
    assert re.search(r"Summary: [1-9]\d* tests?, 0 errors, 0 failures, 0 skipped", output)
    assert "an edit" in output
    assert "found in the venv" in output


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
