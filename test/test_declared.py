"""What a colcon user is told to install is all that the product and its tests need."""

import ast
import re
import sys
from importlib.metadata import packages_distributions
from xml.etree import ElementTree

from scenes import ROOT

KEYS = {
    part.text for part in ElementTree.parse(ROOT / "package.xml").iter() if "depend" in part.tag
}
FOR_RUNNING, FOR_TESTING = ["colcon.txt"], ["colcon.txt", "colcon-test.txt", "test-peers.txt"]
MODULES_OF_KEYS = {"opencv": "cv2"}
KEYS_OF_DISTRIBUTIONS = {"opencv_python_headless": "opencv", "pyserial": "serial", "pyyaml": "yaml"}


def normal(name):
    return name.lower().replace("-", "_")


def distributions(files):
    for file in files:
        for line in (ROOT / "requirements" / file).read_text().splitlines():
            if line.startswith("-r "):
                yield from distributions([line[3:]])
            elif name := re.match(r"\w[\w.-]*", line):
                yield normal(name[0])


def undeclared(paths, files):
    """Modules that these files import as they load, and that neither rosdep nor pip installs."""
    of_rosdep = {key.removeprefix("python3-") for key in KEYS}
    own = {path.stem for path in [*ROOT.iterdir(), *(ROOT / "test").rglob("*")]}
    known = {*sys.stdlib_module_names, *own, *(MODULES_OF_KEYS.get(key, key) for key in of_rosdep)}
    imported = set()
    for path in paths:
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.Import):
                imported.update(alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    of_pip, providers = set(distributions(files)), packages_distributions()
    return {
        module
        for module in imported - known
        if of_pip.isdisjoint(map(normal, providers.get(module, [module])))
    }


def test_rosdep_is_never_sent_to_pip():
    assert [key for key in KEYS if key.endswith("-pip") and key != "python3-pip"] == []


def test_each_requirement_comes_from_either_apt_or_pip():
    of_pip = set(distributions(FOR_RUNNING))
    for name in distributions(["base.txt"]):
        of_apt = f"python3-{KEYS_OF_DISTRIBUTIONS.get(name, name)}" in KEYS
        assert of_apt != (name in of_pip), name


def test_all_that_the_product_imports_is_declared():
    sources = [*ROOT.glob("ptz_coverage/**/*.py"), *ROOT.glob("ptz_driver/**/*.py")]
    assert undeclared(sources, FOR_RUNNING) == {"rqt_gui"}  # the viewers are optional


def test_all_that_the_tests_import_is_declared():
    tests = list(ROOT.glob("test/**/*.py"))
    assert undeclared(tests, FOR_TESTING) == {"gi"}  # in a server that the system's Python runs
    assert "playwright" in undeclared(tests, FOR_RUNNING)
