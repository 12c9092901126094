import copy
import io
import json
from pathlib import Path

import numpy as np
import pytest
import yaml

from ptz_coverage.files.yaml_document import parse_yaml
from ptz_coverage.files.yaml_edit import rewritten

PATH = Path("site.yaml")
SHARING = """\
# Café 北
- &dome  # one
  name: a
  position: &mast [1, 2, 3]  # two
  driver: &link {protocol: onvif}
  table:
  - [0, 60]  # three
  - - 1
    - 3
- <<: *dome
  name: b  # four

- {name: c, position: *mast, driver: *link,  # five
   fov: 9}
- name: d
  note: |
    text
  driver:
    <<: *link
"""


def changed(text, index, **changes):
    data = parse_yaml(PATH, text).data
    data[index] = {k: value for k, value in (data[index] | changes).items() if value is not None}
    return rewritten(PATH, text, data)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_only_the_values_change(newline):
    before = "# é\n-   a:   [ 1,2 ]   # b\n    gone: 1\n    also: 2  # kept\n\n- x: 1"
    after = '# é\n-   a:   [ 1,2.5 ]   # b\n    # kept\n    new: "é #"\n\n- x: 1'
    result = changed(before.replace("\n", newline), 0, a=[1, 2.5], gone=None, also=None, new="é #")
    assert result == after.replace('"é', '"\\xE9').replace("\n", newline)


def test_what_ruamels_round_trip_would_lose_is_kept():
    library = pytest.importorskip("ruamel.yaml").YAML()
    library.preserve_quotes = True
    text = "- fov: 1\r\n  area: [ [0, 0],  # the door\r\n          [9, 0] ]\r\n"
    data, theirs = library.load(text), io.StringIO()
    data[0]["fov"] = 2
    library.dump(data, theirs)

    wanted = text.replace("fov: 1", "fov: 2")
    assert changed(text, 0, fov=2) == wanted
    assert yaml.safe_load(theirs.getvalue()) == yaml.safe_load(wanted)
    assert theirs.getvalue() != wanted


def test_an_heir_gets_its_own_key_and_its_parent_keeps_the_old():
    own = "  name: b  # four\n  position: [4, 5, 6]\n"
    assert changed(SHARING, 1, position=[4, 5, 6]) == SHARING.replace("  name: b  # four\n", own)


def test_those_who_shared_a_changed_value_keep_the_old():
    cameras = yaml.safe_load(changed(SHARING, 0, position=[4, 5, 6]))
    assert [camera["position"] for camera in cameras[:3]] == [[4, 5, 6], [1, 2, 3], [1, 2, 3]]


def without_nulls(value):
    if isinstance(value, dict):
        return {key: without_nulls(item) for key, item in value.items() if item is not None}
    return [without_nulls(item) for item in value] if isinstance(value, list) else value


@pytest.mark.parametrize("style", ["as written", "json", "block"])
def test_any_change_reads_back_in_pyyaml_and_keeps_every_comment(style):
    random, data = np.random.default_rng(0), parse_yaml(PATH, SHARING).data
    texts = {"json": json.dumps(data, indent=1), "block": yaml.safe_dump(data)}
    text = texts.get(style, SHARING)
    choices = {
        "position": [[0.5, -1e-05, 7]],
        "fov": [None, 1.5],
        "file": ["../a b.yaml", "no"],
        "table": [[[0, 1]], [[0, 1], [2, 3], [4, 5], [6, 7]]],
        "driver": [{"protocol": "onvif", "table": [[0, 1]]}, {"url": "x"}],
    }
    for _ in range(30):
        index, wanted = int(random.integers(4)), copy.deepcopy(data)
        keys = random.choice(list(choices), 2, replace=False).tolist()
        changes = {key: choices[key][random.integers(len(choices[key]))] for key in keys}
        wanted[index] |= changes
        result = changed(text, index, **changes)
        assert without_nulls(yaml.safe_load(result)) == without_nulls(wanted)
        assert result.count("# ") == text.count("# ")
