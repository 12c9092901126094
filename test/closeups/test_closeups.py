import csv
import os
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser

import cv2
import numpy as np
import pytest

from ptz_coverage.closeups.clip import Clip
from ptz_coverage.closeups.request import Progress
from ptz_coverage.closeups.scheduler import CloseupScheduler
from ptz_coverage.closeups.store import CloseupStore
from ptz_coverage.evaluation.bench import closeups
from ptz_coverage.evaluation.bench.tables import Effort
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import POLICIES
from ptz_coverage.model.targets import Targets, on_floor
from ptz_driver.model.head import Pose
from scenes import overview, ptz, reference_scene, two_groups, write_people, write_site, yard

DAY = 86_400
NOW = 1.8e9


class Desk:
    """A dispatcher whose agents take as long for each person as ``needs`` says."""

    def __init__(self, make_site, cameras=None, **settings):
        self.site, self.warnings = make_site(yard(*(cameras or [ptz()]), closeups=settings)), []
        self.scheduler, self.agents, self.order = (
            CloseupScheduler(self.site, self.warnings.append),
            {},
            [],
        )
        self.heads = {camera.name: (camera, camera.head.home) for camera in self.site.ptz_cameras}
        self.pool, self._since = list(self.heads), {}

    def step(self, time, people, needs=None):
        """``people`` maps ids to x, y and optionally their rates."""
        rows = np.reshape([[*row, 0, 0][:4] for row in people.values()], (-1, 4))
        tracks = Targets(
            time, np.array(list(people), int), on_floor(rows[:, :2]), on_floor(rows[:, 2:]), None
        )
        for name, request in self.scheduler.step(
            tracks, self.heads, self.agents, self.pool
        ).items():
            if request.serial not in self._since:
                self._since[request.serial] = time
                self.order.append(request.person)
            done = time - self._since[request.serial] >= (needs or {}).get(request.person, 3)
            state = "tracking" if request.person in people else "lost"
            self.agents[name] = Progress(
                "free" if done else state, request.serial, request.person, 0, "recorded" * done
            )
        return {name: job.person for name, job in self.scheduler.schedule.jobs.items()}

    def run(self, stays, needs=None):
        for time in np.arange(0, max(end for _, end in stays.values()), 0.5).tolist():
            here = [person for person, (start, end) in stays.items() if start <= time < end]
            self.step(time, {person: (4 * person, 18 - 3 * person) for person in here}, needs)
        return self.order


@pytest.mark.parametrize(
    ("policy", "order"),
    [
        ("NPSOSC", [1, 2, 3]),
        ("NPMOSC", [1, 2, 1, 3, 2]),
        ("NPMOMC", [1, 2, 3, 1, 2]),
        ("PMOMC", [1, 2, 3, 1, 2]),
    ],
)
def test_the_papers_figures_10_and_11a(policy, order, make_site):
    desk = Desk(make_site, policy=policy, cutoff_s=10)
    assert desk.run({1: (0, 17), 2: (1, 17), 3: (5, 17)}) == order


@pytest.mark.parametrize(
    ("policy", "order"), [("PMOMC", [1, 1, 2]), ("PMOSC", [1, 1]), ("NPMOMC", [1, 1])]
)
def test_a_newcomer_ends_a_second_observation_at_once_only_with_classes(policy, order, make_site):
    assert Desk(make_site, policy=policy, cutoff_s=10).run({1: (0, 6), 2: (4.5, 6)}) == order


@pytest.mark.parametrize(
    ("settings", "recorded"),
    [
        ({"policy": "NPSOSC"}, 0),
        ({"policy": "PSOSC", "cutoff_s": 5}, 3),
        ({"policy": "PSOSC"}, 3),
        ({"policy": "PSOSC", "cutoff_s": 2}, 0),
        ({"policy": "deadline"}, 3),
    ],
)
def test_preemption_frees_a_camera_from_someone_who_cannot_be_recorded(
    settings, recorded, make_site
):
    desk = Desk(make_site, **settings)
    desk.run({1: (0, 30), 2: (1, 30), 3: (1, 30), 4: (1, 30)}, needs={1: 99})
    assert desk.scheduler.schedule.tally.recorded == recorded


def test_the_weights_go_by_the_middle_of_the_range_or_by_the_turn(make_site):
    cameras = [ptz("facing"), ptz("askew", position=[-2, -2.1, 6], rpy_deg=[0, 0, -40])]

    def chosen(weighting):
        desk = Desk(make_site, cameras, policy="NPSOSC", weighting=weighting)
        for name, pan in (("facing", 2.0), ("askew", 1.48)):  # the second looks at the person
            desk.heads[name] = desk.heads[name][0], Pose(pan, -0.3, 0.4)
        first = list(desk.step(0, {1: (10, 10)}, {1: 0}))
        return first + list(desk.step(1, {2: (10, 10)}))

    assert chosen("centre") == ["facing", "facing"]
    assert chosen("redirection") == ["askew", "askew"]
    assert chosen("none") == ["facing", "askew"]


def test_our_policy_takes_a_leaver_first_a_group_before_one_and_nobody_hopeless(make_site):
    assert Desk(make_site).step(0, {1: (10, 8), 2: (8, 13, 0, 1)}) == {"dome": 2}
    assert Desk(make_site).step(0, {1: (10, 8), 2: (8, 19, 0, 1.5)}) == {"dome": 1}
    assert Desk(make_site).step(0, {1: (10, 10), 2: (4, 12), 3: (4.6, 11.8)})["dome"] in (2, 3)


def test_our_policy_tries_another_camera_after_failures(make_site):
    desk, tries = Desk(make_site, yard()["cameras"][1:]), []
    for time in range(4):
        (camera,) = desk.step(time, {1: (5, 5)})
        desk.agents[camera] = replace(desk.agents[camera], state="free", outcome="not found")
        tries.append(camera)
    assert (tries[0], set(tries)) == ("near", {"near", "far"})


def test_it_warns_of_what_it_cannot_do(make_site):
    desk = Desk(make_site, [ptz(pan_deg=[-10, 10])])
    behind, nobody = desk.scheduler.observe(1), desk.scheduler.observe(9)
    assert desk.step(0, {1: (18, 0)}) == {}
    desk.step(5, {})
    assert (behind.outcome, nobody.outcome) == (
        "no free camera can take a close-up there",
        "there is no such track",
    )
    assert desk.warnings[-1] == "track 1 left without a close-up"


def test_an_operator_gets_the_quickest_camera_until_they_cancel(make_site):
    desk = Desk(make_site, [ptz("away", rpy_deg=[0, 0, -120]), ptz("facing", position=[-2, -3, 6])])
    desk.pool, observation = [], desk.scheduler.observe(1, seconds=60)
    assert desk.step(0, {1: (10, 10)}) == desk.step(1, {1: (10, 10)}) == {"facing": 1}
    observation.cancelled = True
    assert desk.step(2, {1: (10, 10)}) == {}
    assert observation.outcome == "cancelled"


@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_records_two_passing_groups(policy, tmp_path, ptz_json):
    site = write_site(tmp_path, yard(closeups={"policy": policy}))
    result = ptz_json(
        "simulate", site, "--planner", "closeup", "--people", write_people(tmp_path, two_groups, 14)
    )
    assert result["closeups"]["people"] == result["closeups"]["recorded"] == 6
    assert sorted(path.name for path in tmp_path.iterdir()) == ["people.csv", "site.yaml"]


def test_a_reserved_camera_records_while_the_other_covers(tmp_path, ptz_json):
    site = write_site(
        tmp_path, yard(closeups={"cameras": ["far"], "folder": "album"}, name="<b>yard")
    )
    people = write_people(tmp_path, lambda t: two_groups(t)[[0, 3]], 9)
    result = ptz_json("simulate", site, "--people", people, "--sensing", "video")

    rows = list(csv.DictReader((tmp_path / "album" / "index.csv").read_text().splitlines()))
    assert {(row["track"], row["camera"]) for row in rows} == {("1", "far"), ("2", "far")}
    assert result["coverage"] > 0.5
    for row in rows:
        still, clip = (str(tmp_path / "album" / row[key]) for key in ("still", "clip"))
        assert float(row["px_per_m"]) * 1.7 / len(cv2.imread(still)) == pytest.approx(
            0.63, abs=0.13
        )
        assert cv2.VideoCapture(clip).get(cv2.CAP_PROP_FRAME_COUNT) >= 20
    page, tags = HTMLParser(), []
    page.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes).get("src")))
    page.feed((tmp_path / "album" / "index.html").read_text())
    assert {source for tag, source in tags if tag == "img"} == {row["still"] for row in rows}
    assert "<b>yard" not in (tmp_path / "album" / "index.html").read_text()


@pytest.mark.slow
def test_our_policy_misses_fewer_on_a_real_crowd_than_the_papers_best(monkeypatch, tmp_path):
    campus, shortened = reference_scene("campus"), tmp_path / "scenes" / "campus"
    shortened.mkdir(parents=True)
    (tmp_path / "referee").symlink_to(campus.parents[1] / "referee")
    (shortened / "site.yaml").symlink_to(campus / "site.yaml")
    header, *rows = (campus / "people.csv").read_text().splitlines()
    first_minute = [row for row in rows if float(row.split(",")[0]) <= 60]
    (shortened / "people.csv").write_text("\n".join([header, *first_minute]))
    monkeypatch.setattr(closeups, "POLICIES", ("deadline", "NPSOSC"))
    table = closeups.policies(Effort(), tmp_path, ["campus"])
    assert table.rows[0][-1] > 15


def clip_of(person, time, blurs=(9, 1, 5)):
    clip, texture = (
        Clip(1, person, "dome"),
        np.random.default_rng(0).integers(0, 255, (120, 160, 3), np.uint8),
    )
    for index, blur in enumerate(blurs):
        clip.add(
            time + index / 10,
            cv2.blur(texture, (blur, blur)),
            np.array([0.3, 0.2, 0.7, 0.8]),
            300 + index,
        )
    return clip


def album_in(make_site, folder, **limits):
    return CloseupStore(
        make_site(yard(overview(), closeups={"folder": str(folder), **limits})), simulated=False
    )


def listed(folder):
    return list(csv.DictReader((folder / "index.csv").read_text().splitlines()))


def test_the_still_is_the_sharpest_frame_and_bystanders_share_the_clip(make_site, tmp_path):
    album_in(make_site, tmp_path / "a").add(replace(clip_of(4, NOW), companions=(5,)))
    subject, bystander = listed(tmp_path / "a")
    assert (subject["track"], subject["px_per_m"], subject["when"]) == (
        "4",
        "301",
        "2027-01-15T08:00:00.000+00:00",
    )
    assert cv2.imread(str(tmp_path / "a" / subject["still"])).std() > 40
    assert (bystander["track"], bystander["role"], bystander["clip"]) == (
        "5",
        "bystander",
        subject["clip"],
    )


def test_the_oldest_go_by_age_and_by_size_and_nothing_else_does(make_site, tmp_path):
    folder = tmp_path / "a"
    store = album_in(make_site, folder, keep_days=2)
    for day in range(4):
        store.add(clip_of(day, NOW + day * DAY * 0.9))
    (folder / "notes.jpg").write_text("the user's own")
    assert [row["track"] for row in listed(folder)] == ["1", "2", "3"]

    each = sum((folder / listed(folder)[0][key]).stat().st_size for key in ("clip", "still"))
    album_in(make_site, folder, keep_mb=2.5 * each / 1e6).prune(NOW + 3 * DAY)
    assert [row["track"] for row in listed(folder)] == ["2", "3"]
    store.prune(NOW + 9 * DAY)
    assert sorted(path.name for path in folder.iterdir()) == [
        ".lock",
        "index.csv",
        "index.html",
        "notes.jpg",
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("\n1,", "\n2,", "upgrade"), (",2027011", ",../2027011", "not the name")],
)
def test_an_index_that_is_newer_or_tampered_with_is_left_alone(
    old, new, cause, make_site, tmp_path
):
    store, index = album_in(make_site, tmp_path / "a"), tmp_path / "a" / "index.csv"
    store.add(clip_of(1, NOW))
    index.write_text(text := index.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"index.csv: line 2.*{cause}"):
        store.prune(NOW + 99 * DAY)
    assert index.read_text() == text
    assert len(list(index.parent.glob("*.avi"))) == 1


@pytest.mark.skipif(os.geteuid() != 0, reason="mounting a small disk needs root")
def test_a_full_disk_stops_the_recording_and_not_the_cameras(tmp_path):
    site = write_site(tmp_path, yard(closeups={"folder": "disk"}))
    people = write_people(tmp_path, two_groups, 8)
    (tmp_path / "disk").mkdir()
    script = 'mount -t tmpfs -o size=64k none disk && "$@" && ls -A disk'
    command = [
        sys.executable,
        "-m",
        "ptz_coverage",
        "simulate",
        site,
        "--people",
        people,
        "--planner",
        "closeup",
    ]
    run = subprocess.run(
        ["unshare", "-m", "sh", "-c", script, "sh", *command],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    assert run.stderr.count("close-ups are not being recorded") == 1
    assert "No space left on device" in run.stderr
    assert "6 of 6 tracks" in run.stdout
    assert run.stdout.split()[-3:] == [".lock", "index.csv", "index.html"]
