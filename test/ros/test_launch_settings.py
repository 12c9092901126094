"""What the launch files make of their arguments, a parameter file and remapping rules."""

from pathlib import Path

import pytest

from ptz_coverage.model.errors import InputError
from ptz_coverage.ros.bringup.arguments import SITE_ARGUMENTS, read_arguments
from ptz_coverage.ros.bringup.graph import NodeSpec
from ptz_coverage.ros.bringup.overrides import absolute, with_parameter_file

NODES = [
    NodeSpec("planner", "/east", {"planner": "lpg", "seed": 0}),
    NodeSpec("driver", "/east/north", {}),
    NodeSpec("driver", "/east/south", {}),
]


def read(**texts):
    return read_arguments(SITE_ARGUMENTS, {"site": "site.yaml"} | texts)


def fitted(folder, text, given=()):
    (path := folder / "parameters.yaml").write_text(text)
    nodes, unused = with_parameter_file(NODES, path, "/east", given)
    return [node.parameters for node in nodes], unused


def test_a_switch_takes_any_usual_spelling():
    assert all(read(rviz=text)["rviz"] for text in ("true", "True", "TRUE", "1", "yes", "On"))
    assert {read(rviz=text)["rviz"] for text in ("false", "False", "0", "no", "OFF", "")} == {False}


def test_an_argument_without_a_default_is_left_out_unless_it_is_given():
    assert "use_sim_time" not in read()
    assert read(use_sim_time="False")["use_sim_time"] is False
    assert read(site="~/a.yaml")["site"] == Path.home() / "a.yaml"


@pytest.mark.parametrize(
    ("texts", "error"),
    [
        ({"rviz": "maybe"}, "rviz:=maybe is not true or false"),
        ({"seed": "1.5"}, "seed:=1.5 is not a whole number"),
        ({"seconds": "long"}, "seconds:=long is not a number"),
        ({"site": ""}, "site:= must not be empty"),
    ],
)
def test_a_bad_argument_is_named(texts, error):
    with pytest.raises(InputError, match=error):
        read(**texts)


@pytest.mark.parametrize(
    ("name", "named"),
    [
        ("/**", [0, 1, 2]),
        ("planner", [0]),
        ("/east/planner", [0]),
        ("/*", [0]),
        ("/**/driver", [1, 2]),
        ("/east/*/driver", [1, 2]),
        ("north/driver", [1]),
        ("/east/south/**", [2]),
        ("driver", []),
        ("/west/planner", []),
        ("plann.r", []),
    ],
)
def test_a_section_names_nodes_in_full_or_from_the_sites_namespace(tmp_path, name, named):
    parameters, unused = fitted(tmp_path, f"{name}:\n  ros__parameters:\n    mark: 1")
    assert [row for row, own in enumerate(parameters) if "mark" in own] == named
    assert unused == ([] if named else [name])


def test_the_file_overrides_defaults_and_yields_to_given_arguments(tmp_path):
    text = """
    /**:
      ros__parameters: {clock_tolerance_s: 1e0}
    planner:
      ros__parameters: {planner: cga, seed: 7}
    north:
      driver:
        ros__parameters: {clock_tolerance_s: 2.0, control: {proportional: 3.0}, model: no}
    controller_server:
      ros__parameters: {plugins: []}
    """
    (planner, north, south), unused = fitted(tmp_path, text, given={"planner"})
    assert planner == {"planner": "lpg", "seed": 7, "clock_tolerance_s": 1.0}
    assert north == {"clock_tolerance_s": 2.0, "control.proportional": 3.0, "model": "no"}
    assert south == {"clock_tolerance_s": 1.0}
    assert unused == ["controller_server"]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("planner:\n  seed: 1", "line 2, planner.seed: expected a node's name, then 'ros__param"),
        ("ros__parameters:\n  seed: 1", "line 1, ros__parameters: expected a node's name"),
        ("- planner", "line 1: expected a node's name"),
        ("planner:\n  ros__parameters:\n    seed:", "line 3, planner.ros__parameters.seed: must"),
        ("planner:\n  ros__parameters:\n    seed: [1, a]", "line 3, .* one of these kinds"),
        ("planner: {", "is not valid YAML"),
    ],
)
def test_a_bad_parameter_file_is_refused_with_the_place(tmp_path, text, error):
    with pytest.raises(InputError, match=f"parameters.yaml: .*{error}"):
        fitted(tmp_path, text)


def test_a_relative_rule_moves_both_ends_of_a_topic_and_keeps_tf_whole():
    rules = [("/tf", "tf"), ("state", "head"), ("/tf", "/late"), ("__node", "a"), ("~/b", "c")]
    assert absolute(rules, "/east", ["north"]) == [
        ("/tf", "/east/tf"),
        ("/east/state", "/east/head"),
        ("/east/north/state", "/east/north/head"),
    ]
    assert absolute([("/tf", "tf")], "", ["north"]) == [("/tf", "/tf")]
