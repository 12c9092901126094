import json
import re

import pytest
import yaml
from jsonschema import Draft7Validator

from ptz_coverage.files.site import load_site
from scenes import ROOT


@pytest.fixture
def site(tmp_path, ptz_json):
    ptz_json("init", tmp_path / "new")
    return tmp_path / "new" / "site.yaml"


def schema_of(site):
    name = re.match(r"# yaml-language-server: \$schema=(.*)", site.read_text())[1]
    return json.loads(site.with_name(name).read_text())


def test_the_new_site_works_as_it_stands(site, ptz_json):
    result = ptz_json("check", site)
    assert (result["blind_share"], result["unreachable_share"]) == pytest.approx((0, 0), abs=0.02)


def test_the_examples_in_its_comments_load(site):
    site.write_text(re.sub(r"# (video:|driver:)", r"\1", site.read_text()))
    wiring = load_site(site).wiring
    assert wiring["overview"].video.username == "viewer"
    assert wiring["south_west"].protocol == "onvif"


def test_nothing_is_overwritten(site, ptz_json, ptz_error):
    schema = site.with_name("site.schema.json")
    site.write_text("mine")
    schema.write_text("old")
    assert f"{site}: exists already" in ptz_error("init", site.parent)
    assert (site.read_text(), schema.read_text()) == ("mine", "old")
    ptz_json("init", site, "--schema")
    assert site.read_text() == "mine"
    assert "properties" in json.loads(schema.read_text())
    assert len(list(site.parent.iterdir())) == 2


def test_the_schema_judges_as_the_loader_does_and_describes_the_keys(site):
    schema = schema_of(site)
    Draft7Validator.check_schema(schema)
    plaza = yaml.safe_load((ROOT / "config" / "plaza.yaml").read_text())
    assert Draft7Validator(schema).is_valid(plaza)
    plaza["cameras"][0]["pan_deg"] = [-90, 90]
    assert not Draft7Validator(schema).is_valid(plaza)
    camera = schema["properties"]["cameras"]["items"]
    for mapping in (schema, camera, *(kind["then"] for kind in camera["allOf"])):
        assert [
            key for key, part in mapping["properties"].items() if "description" not in part
        ] == []
