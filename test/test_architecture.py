"""The direction of imports."""

import ast

from scenes import ROOT

ROS = {"rclpy", "launch", "launch_ros", "builtin_interfaces", "rcl_interfaces"}
NODE_MODULES = ("ptz_driver.node", "ptz_coverage.nodes", "ptz_coverage.bringup.launching")


def imports():
    """Pairs of a module and something that it imports, even inside a function."""
    for path in [*ROOT.glob("ptz_coverage/**/*.py"), *ROOT.glob("ptz_driver/**/*.py")]:
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((module, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((module, f"{node.module}.{alias.name}") for alias in node.names)


def needs_ros(name):
    package = name.split(".")[0]
    return package in ROS or package.endswith("_msgs") or name.startswith(NODE_MODULES)


def test_only_node_modules_import_ros():
    users = {module for module, name in imports() if needs_ros(name)}
    assert "ptz_driver.node.driver" in users
    assert [module for module in users if not module.startswith(NODE_MODULES)] == []


def test_the_driver_knows_nothing_of_the_network():
    driver = [name for module, name in imports() if module.startswith("ptz_driver")]
    assert driver
    assert [name for name in driver if name.startswith("ptz_coverage")] == []


def test_planners_trackers_and_views_cannot_reach_the_crowd():
    algorithms = ("ptz_coverage.planners", "ptz_coverage.tracking", "ptz_coverage.views")
    used = [name for module, name in imports() if module.startswith(algorithms)]
    assert used
    assert [name for name in used if name.startswith("ptz_coverage.simulation")] == []
