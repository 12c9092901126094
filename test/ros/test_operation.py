"""Who runs where, who is restarted when, and when the cameras stop waiting for the planner."""

import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from ptz_coverage.model.errors import InputError, RunError
from ptz_coverage.planning.decentralised.watchdog import PlannerWatchdog
from ptz_coverage.ros.bringup.graph import NodeSpec, RunOptions, graph
from ptz_coverage.ros.bringup.restarts import Restarts
from scenes import NOWHERE, ROOT, overview, ptz, write_site, yard

SPREAD = yard(overview(), ptz("a", host="edge-1"), ptz("b", host="10.0.0.7"))


def names(site, **options):
    return [node.full_name for node in graph(site, RunOptions(**options))]


@pytest.mark.parametrize("decentralised", [False, True])
def test_the_hosts_shares_make_up_the_site_with_no_node_twice(make_site, decentralised):
    site, mode = make_site(SPREAD), {"decentralised": decentralised, "namespace": "east"}
    shares = [names(site, host=host, **mode) for host in ("central", "edge-1", "10.0.0.7")]
    extra = ["/east/host_edge_1/host", "/east/host_10_0_0_7/host"]
    together = sorted(name for share in shares for name in share)

    assert together == sorted(names(site, **mode) + extra)
    assert "/east/overview/camera" in shares[0]
    assert shares[1] == [extra[0], "/east/a/camera", "/east/a/driver"]
    simulator = graph(site, RunOptions(host="central", **mode))[-1]
    assert sorted([*simulator.parameters["wait_for"].split(), simulator.full_name]) == together


def test_discovery_leaves_this_computer_only_when_asked():
    def reach(**options):
        return RunOptions(**options).environment["ROS_AUTOMATIC_DISCOVERY_RANGE"]

    assert reach() == reach(host="edge-1", discovery="localhost") == "LOCALHOST"
    assert reach(host="edge-1") == reach(discovery="subnet") == "SUBNET"


def test_our_dds_profile_yields_to_the_users_and_announces_less_on_a_subnet(monkeypatch):
    def period(**options):
        profile = ElementTree.parse(RunOptions(**options).environment[name])
        return int(profile.find(".//{*}leaseAnnouncement/{*}sec").text)

    name, by_default = "FASTRTPS_DEFAULT_PROFILES_FILE", 3
    monkeypatch.delenv(name, raising=False)
    assert period() < by_default < period(host="edge-1")
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.1")
    assert name not in RunOptions(host="edge-1").environment
    monkeypatch.setenv(name, "mine.xml")
    assert name not in RunOptions().environment


def test_an_unknown_host_is_refused(tmp_path, ptz_error):
    error = ptz_error("up", write_site(tmp_path, SPREAD), "--host", "edge1")
    assert "did you mean 'edge-1'?" in error
    assert "no camera has a 'host'" in ptz_error(
        "up", write_site(tmp_path, yard()), "--host", "central"
    )


def test_a_computer_needs_only_its_own_cameras_passwords_and_videos(make_site, monkeypatch):
    monkeypatch.delenv("DOME_PASSWORD", raising=False)
    driver = {"protocol": "vapix", "url": f"http://{NOWHERE}", "password_env": "DOME_PASSWORD"}
    filmed = overview() | {"host": "edge-2", "video": {"source": "absent.avi"}}
    site = make_site(yard(filmed, ptz(host="edge-1", driver=driver)))

    assert "/planner" in names(site, host="central")
    with pytest.raises(InputError, match=r"camera dome, driver\.password_env: .*DOME_PASSWORD"):
        names(site, host="edge-1")
    with pytest.raises(InputError, match=r"absent\.avi"):
        names(site, host="edge-2")


def delays(executable, *lives):
    """Each life is how long it lasted, and its exit code."""
    restarts, now, found = Restarts(NodeSpec(executable, "", {}), 0.0), 0.0, []
    for seconds, code in lives:
        found.append(restarts.delay(code, now + seconds))
        now += seconds + (found[-1] or 0)
    return found


def test_restarts_back_off_and_a_long_life_is_forgiven():
    assert delays("tracker", *[(1, -9)] * 7, (60, -9)) == [0, 0.5, 1, 2, 4, 8, 8, 0]
    assert delays("tracker", (60, 0)) == [0]
    assert delays("monitor", (60, -9), (1, 0)) == [0, None]


def test_only_a_node_that_never_worked_is_given_up():
    with pytest.raises(InputError, match="/tracker"):
        delays("tracker", (30, 2))
    with pytest.raises(RunError, match="/tracker failed 3 times"):
        delays("tracker", *[(1, 1)] * 3)
    assert delays("tracker", (60, 1), *[(1, 2)] * 9)[-1] == 8


def test_a_monitor_that_cannot_write_its_results_does_not_keep_the_run_going():
    with pytest.raises(InputError):
        delays("monitor", (60, -9), (60, 2))
    with pytest.raises(RunError):
        delays("monitor", (60, 1), (1, 1), (1, 1))


def silences(events, skipped=()):
    """The ticks of 0.1 s, up to 10 s, at which the planner counts as silent."""
    watchdog, silent = PlannerWatchdog(period=0.3), []
    for tick in (tick for tick in range(100) if tick not in skipped):
        if watchdog.silent(tick / 10):
            silent.append(tick)
        events(watchdog, tick)
    return silent


def plans(ticks, age=0.1):
    def events(watchdog, tick):
        watchdog.see_people(tick / 10)
        if tick in ticks:
            watchdog.hear_plan(tick / 10 - age, tick / 10 + 0.05)

    return events


def test_the_planner_is_silent_from_a_second_after_its_last_plan_until_its_next():
    assert silences(plans(range(0, 100, 3))) == []
    assert silences(plans(range(0, 100, 9))) == []
    assert silences(plans([*range(0, 31, 3), *range(60, 100, 3)])) == list(range(41, 61))


def test_a_planner_gets_time_to_start_but_stale_plans_do_not_count():
    assert silences(lambda watchdog, tick: None) == []
    assert silences(plans(range(45, 100, 3))) == []
    assert silences(plans(range(0, 100, 3), age=2))[0] == 61
    assert silences(lambda watchdog, tick: watchdog.hear_gossip(tick / 10))[0] == 11


def test_a_camera_that_stalled_does_not_blame_the_planner():
    assert silences(plans(range(0, 100, 3)), skipped=range(31, 60)) == []


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_systemd_accepts_the_unit(tmp_path):
    unit = tmp_path / "ptz-coverage.service"
    text = (ROOT / "config" / unit.name).read_text()
    unit.write_text(text.replace("/opt/ptz_coverage/bin/ptz", sys.executable))
    result = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (result.returncode, unit.name in result.stderr) == (0, False), result.stderr
