"""What goes wrong only after hours, or once something else has stopped."""

import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest

from ptz_coverage.closeups.camera import CloseupCamera
from ptz_coverage.closeups.clip import Clip
from ptz_coverage.closeups.gaze_map import GazeMap
from ptz_coverage.closeups.recorder import CloseupRecorder
from ptz_coverage.closeups.request import CloseupRequest
from ptz_coverage.model.signature import BINS, Signature
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.decentralised.peer import Peer
from ptz_coverage.planning.relevance.sources import Relevance
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.simulation.sensing import SENSING, SimulatedDetector
from scenes import two_groups, yard


def test_a_full_learned_map_follows_a_crowd_that_moves_and_outlasts_a_night(make_site):
    relevance = Relevance(make_site(yard()))

    def stay(feet, times):
        for time in times:
            relevance.learn(Targets.still(feet, time))
        points, weights = relevance.map()
        return np.average(points[:, 0], weights=weights)

    assert stay(np.tile([3.0, 3, 0], (50, 1)), np.arange(0, 600, 5)) == pytest.approx(3, abs=0.4)
    assert stay(np.array([[17.0, 17, 0]]), np.arange(595.3, 625, 0.3)) < 4
    assert (relevance.map().points[:, 0] > 16).any()
    assert stay(np.zeros((0, 3)), np.arange(625, 10_000, 5)) < 4
    assert len(relevance.map().points)


def test_a_camera_without_a_centre_forgets_colours_when_all_fall_silent(make_site):
    site, random = make_site(yard()), np.random.default_rng(0)
    camera = site.cameras["overview"]
    detector = SimulatedDetector(site.visibility, SENSING["ideal"], random)
    peer = Peer(site, "overview", [], ViewMaker(), random)
    for time in np.arange(5) / 10:
        scan = detector.scan(time, camera.mount.optical(), camera.intrinsics, two_groups(time))
        scan = replace(scan, signatures=random.dirichlet(np.ones(BINS), len(scan.points)))
        peer.see(scan)
    colours = [weakref.ref(each) for each in [scan, *peer.gossip(0.5).states.signatures]]
    del scan
    assert len(colours) == 7
    peer.gossip(30.0)
    gc.collect()
    assert [each() for each in colours] == [None] * 7


def test_an_agent_forgets_colours_once_its_close_up_is_over(make_site):
    site, signature = make_site(yard()), Signature()
    signature.learn(np.full(BINS, 1 / BINS), 0.5)
    head = CloseupCamera(site, site.cameras["near"], None, simulated=True)
    head.agent.take(CloseupRequest(1, 1, 2.0, 0.0, np.ones(3), np.zeros(3), signature), 0.0)
    head.tick(1.0)
    assert head.agent.request.signature
    head.tick(60.0)
    assert not head.agent.request.signature


def test_a_clip_that_cannot_be_filed_is_reported_and_stops_nothing(make_site):
    site = make_site(yard(closeups={"folder": "clips"}))
    recorder = CloseupRecorder(site, site.cameras["near"], simulated=True)
    recorder.keep(Clip(1, 1, "near", times=[0.0, 0.1], frames=[b"", b""], still=b""))
    recorder._worker.submit(lambda: None).result()  # wait for it
    assert recorder.trouble.startswith("close-ups are not being recorded")
    recorder.keep(Clip(2, 1, "near", times=[0.0, 2.0]))
    recorder.close(GazeMap(lambda points: points, np.zeros((0, 5))))
    assert (recorder.filed, recorder.trouble) == (1, "")
