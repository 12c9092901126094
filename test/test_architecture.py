"""Who may import ROS. The direction of all other imports is held by ``./run lint``."""

import ast

from scenes import ROOT

ROS = {"rclpy", "launch", "launch_ros", "builtin_interfaces", "rcl_interfaces"}
NODE_MODULES = (
    "ptz_driver.ros",
    "ptz_coverage.ros.nodes",
    "ptz_coverage.ros.bringup.launching",
    "ptz_coverage.ros.bringup.supervisor",
)
# These are beside the driver node, but commands without ROS use them too.
PLAIN_MODULES = ("ptz_driver.ros.calibration", "ptz_driver.ros.fields", "ptz_driver.ros.parameters")


def imports():
    """Pairs of a module and something that it imports, even inside a function."""
    for path in [*ROOT.glob("ptz_coverage/**/*.py"), *ROOT.glob("ptz_driver/**/*.py")]:
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((module, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((module, f"{node.module}.{alias.name}") for alias in node.names)


def is_node_module(name):
    return name.startswith(NODE_MODULES) and not name.startswith(PLAIN_MODULES)


def needs_ros(name):
    package = name.split(".")[0]
    return package in ROS or package.endswith("_msgs") or is_node_module(name)


def test_only_node_modules_import_ros():
    users = {module for module, name in imports() if needs_ros(name)}
    assert "ptz_driver.ros.driver" in users
    assert [module for module in users if not is_node_module(module)] == []
