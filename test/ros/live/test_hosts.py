"""One site on three computers. These tests share one run, and the last leaves a clock wrong."""

import os
import re
import shutil
from types import SimpleNamespace

import pytest
from network import FAKETIME, Network
from onlooker import Onlooker, until
from running import Up, write_pacing_people

from scenes import write_site, yard

OK, WARN, ERROR = range(3)
HOSTS = {"overview": "edge-1", "near": "edge-1", "far": "edge-2"}

pytestmark = pytest.mark.skipif(
    not (os.environ.get("CI") or (os.getuid() == 0 and FAKETIME and shutil.which("nft"))),
    reason="needs root, and the packages in .ci/packages/hosts.txt",
)


@pytest.fixture(scope="module")
def site(tmp_path_factory, own_domain):
    folder = tmp_path_factory.mktemp("hosts")
    contents = yard(*(camera | {"host": HOSTS[camera["name"]]} for camera in yard()["cameras"]))
    arguments = [write_site(folder, contents), "--people", write_pacing_people(folder)]
    network, runs = Network(["central", "edge-1", "edge-2"]), {}

    def start(host, prefix):
        runs[host] = Up(folder / f"{host}.log", *arguments, "--host", host, prefix=prefix)

    for host, computer in network.computers.items():
        start(host, computer.prefix)
    seen = Onlooker(contents, network.listening)
    yield SimpleNamespace(network=network, runs=runs, seen=seen, start=start)
    for part in [seen, *runs.values(), network]:
        part.close()


def planning(seen):
    return {seen.status(f"/{name}/camera: planning")["level"] for name in HOSTS}


def test_each_computer_runs_its_share_and_together_they_cover_the_crowd(site):
    site.seen.until_covered()
    until(lambda: planning(site.seen) == {OK})
    shares = {
        "central": ["/monitor", "/calibration", "/planner", "/tracker", "/simulator"],
        "edge-1": ["/host_edge_1/host", "/overview/camera", "/near/camera", "/near/driver"],
        "edge-2": ["/host_edge_2/host", "/far/camera", "/far/driver"],
    }
    for host, nodes in shares.items():
        pids = [site.network.computers[host].pid, *map(site.seen.pid, nodes)]
        assert len({os.readlink(f"/proc/{pid}/ns/net") for pid in pids}) == 1
        assert f"Starting {len(nodes)} nodes" in site.runs[host].log.read_text()


def test_coverage_holds_while_a_fifth_of_all_packets_are_lost(site):
    site.network.lose(20)
    site.seen.until_covered(seconds=4)
    assert site.network.share_lost() == pytest.approx(0.2, abs=0.06)
    site.network.heal()


def test_cameras_that_are_cut_off_from_the_centre_play_on_and_then_return(site):
    site.network.cut_off("central", sparing=site.seen.pid("/simulator"))
    until(lambda: "2 of 2 neighbours" in site.seen.status("/far/camera: planning")["message"])
    until(lambda: "no more detections" in site.seen.status("/tracker: tracks")["message"])
    site.seen.until_covered(seconds=3)
    assert planning(site.seen) == {WARN}

    site.network.heal()
    until(lambda: planning(site.seen) == {OK})
    site.seen.until_covered()


def test_a_clock_that_is_two_seconds_ahead_is_reported_on_both_sides(site):
    until(lambda: site.seen.status("/tracker: clocks")["level"] == OK)
    result = site.runs["edge-2"].stop()
    assert (result["host"], "/planner" in result["nodes"]) == ("edge-2", True)
    site.start("edge-2", site.network.computers["edge-2"].with_clock_ahead(2))

    sides = [("/tracker", "far/compact_detections", 2), ("/far/camera", "/far/plan", -2)]
    for node, topic, lead in sides:

        def measured(status=f"{node}: clocks", topic=topic):
            return float(site.seen.status(status).get(topic, 0))

        until(measured)
        assert measured() == pytest.approx(lead, abs=0.2)
        assert site.seen.status(f"{node}: clocks")["level"] == ERROR
    assert "near/compact_detections" not in site.seen.status("/tracker: clocks")
    assert re.search(r"sends far/\w+ is 2.0 s ahead", site.runs["central"].log.read_text())
