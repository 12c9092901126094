import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import oracle
from ptz_coverage.planning.decentralised.neighbours import neighbours
from ptz_coverage.planning.decentralised.turns import Turns
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.simulation.loop import Simulation
from ptz_coverage.simulation.networks import PeerNetwork
from ptz_coverage.simulation.sensing import SENSING
from scenes import overview, ptz, two_groups, write_site, yard


def ticks(start, end):
    return [tick / 10 for tick in range(10 * start, 10 * end)]


def peers_on(site, sensing="ideal", seed=0, **network):
    network = PeerNetwork(site, ViewMaker(), seed, **network)
    return network, Simulation(site, network, SENSING[sensing], seed)


def covered(raw, poses, feet):
    return oracle.count(raw, {name: np.degrees(pose) for name, pose in poses.items()}, feet)


def test_neighbours_come_from_overlapping_reach_or_from_the_site_file(make_site):
    def row(**listed):
        heads = [
            ptz(name, position=[x, 5, 6], hfov_deg=[28, 60], neighbours=listed.get(name))
            for name, x in zip("abc", (0, 20, 40), strict=True)
        ]
        return neighbours(make_site(yard(*heads, area=[[0, 0], [40, 0], [40, 10], [0, 10]])))

    assert row() == {"a": ["b"], "b": ["a", "c"], "c": ["b"]}
    assert row(a=["c"]) == {"a": ["c"], "b": ["c"], "c": ["a", "b"]}


@pytest.mark.parametrize("seed", range(10))
def test_a_player_always_knows_its_neighbours_last_moves(seed):
    """On a ring with a chord, with 30% of the messages lost and the rest delayed at random."""
    random, names = np.random.default_rng(seed), "abcde"
    links = {*itertools.pairwise(names + "a"), ("a", "c")}
    others = {a: [b for b in names if {(a, b), (b, a)} & links] for a in names}
    players = {name: Turns(name, others[name]) for name in names}
    moves, heard, in_flight = dict.fromkeys(names, 0), {name: {} for name in names}, []
    for tick in range(400):
        for _, sender, receiver, *news in (m for m in in_flight if m[0] == tick):
            heard[receiver][sender] = max(
                news, heard[receiver].get(sender, news), key=lambda n: n[0]
            )
        for name, player in players.items():
            tickets = {sender: news[1] for sender, news in heard[name].items()}
            if player.take(tickets, tick / 100):
                assert all(heard[name][other][2] == moves[other] for other in others[name])
                moves[name] += 1
            for other in (other for other in others[name] if random.random() > 0.3):
                arrival = tick + random.integers(1, 5)
                in_flight.append((arrival, name, other, tick, player.ticket(tickets), moves[name]))
    assert min(moves.values()) > 15


@pytest.mark.parametrize(("loss", "delay"), [(0, 0), (0.2, 0), (0.2, 0.4)])
def test_twin_cameras_split_two_groups_and_then_rest(make_site, loss, delay):
    """They have the same views, so moves at the same time would swap them back and forth."""
    raw, feet = yard(overview(), ptz("left"), ptz("right")), two_groups(0)
    feet[3:] -= [13, 0, 0]
    _, simulation = peers_on(make_site(raw), loss=loss, delay=delay)
    history = [simulation.step(time, feet) for time in ticks(0, 14)]
    assert covered(raw, history[-1], feet) == 6
    assert all(poses == history[-1] for poses in history[70:])


@pytest.mark.parametrize(("sensing", "loss", "least"), [("ideal", 0.2, 0.99), ("noisy", 0, 0.9)])
def test_cameras_that_see_different_people_agree_on_who_is_who(make_site, sensing, loss, least):
    """A chain of three: the ends do not talk, and one of them sees nobody itself."""
    south = overview() | {"name": "south", "position": [8, 3, 7], "rpy_deg": [0, 90, 90]}
    north = overview() | {
        "name": "north",
        "position": [12, 16, 7],
        "neighbours": ["south", "blind"],
    }
    blind = overview() | {"name": "blind", "rpy_deg": [0, -90, 0], "neighbours": []}
    network, simulation = peers_on(make_site(yard(south, north, blind)), sensing, loss=loss)
    agreed, known = [], []
    for time in ticks(0, 10):
        feet = two_groups(time)[[0, 3]]
        simulation.step(time, feet)
        if time > 3:
            tracks = [peer.tracks(time) for peer in network.peers.values()]
            near = [t.ids[cdist(t.feet, feet).min(axis=1, initial=9) < 1] for t in tracks]
            agreed.append(len(set(np.concatenate(near))) == 2)
            known.append(np.mean([len(ids) for ids in near]) / 2)
    assert np.mean(known) >= least
    assert np.mean(agreed) >= least

    for time in ticks(10, 18):
        simulation.step(time, np.zeros((0, 3)))
    assert [len(peer.tracks(18)) for peer in network.peers.values()] == [0, 0, 0]


def test_the_rest_cover_for_a_camera_that_leaves_and_make_room_when_it_joins(make_site):
    raw = yard(overview(), ptz("left"), ptz("right"))
    site, feet = make_site(raw), two_groups(0)[1:]
    feet[2:] -= [13, 0, 0]
    network, simulation = peers_on(site)
    poses = [simulation.step(time, feet) for time in ticks(0, 6)][-1]
    small, large = sorted(poses, key=lambda name: covered(raw, {name: poses[name]}, feet))
    assert covered(raw, {small: poses[small]}, feet) == 2

    del network.peers[large]
    poses = [simulation.step(time, feet) for time in ticks(6, 11)][-1]
    assert covered(raw, {small: poses[small]}, feet) == 3

    network.peers[large] = peers_on(site, seed=1)[0].peers[large]
    poses = [simulation.step(time, feet) for time in ticks(11, 17)][-1]
    assert covered(raw, poses, feet) == 5


def test_options_that_contradict_the_mode_are_refused(tmp_path, ptz_error):
    site = write_site(tmp_path, yard())
    assert "plays 'game'" in ptz_error("simulate", site, "--decentralised", "--planner", "lpg")
    assert "need --decentralised" in ptz_error("simulate", site, "--message-loss", 0.1)
    site = write_site(tmp_path, yard(ptz(neighbours=["dom"])))
    assert "neighbours[0]: there is no such camera; did you mean 'dome'?" in ptz_error(
        "check", site
    )
