import csv
import subprocess
import sys
import time

import numpy as np
import pytest

import films
from films import MjpegServer, corner_camera, write_video
from ptz_coverage.evaluation.tracking_metrics import quality
from ptz_coverage.model.video import VideoSettings
from ptz_coverage.perception.access import address
from ptz_coverage.perception.stream import LiveStream
from scenes import NOWHERE, ROOT, ptz, reference_scene, two_groups, write_people, write_site, yard

PASSWORD = "p@ss:w/rd#1&<%"


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("film") / "film.avi", corner_camera())


def site_with(folder, source, *others, **changes):
    camera = corner_camera(video={"source": str(source)}) | changes
    return write_site(folder, yard(camera, *others))


def write_truth(folder):
    return write_people(folder, lambda t: [(*place, 0) for place, _ in films.crossing(t)], 6)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


def test_track_follows_two_people_past_each_other(film, tmp_path, ptz_json):
    out = tmp_path / "tracks.csv"
    result = ptz_json(
        "track", site_with(tmp_path, film), "--out", out, "--truth", write_truth(tmp_path)
    )

    assert (result["frames"], result["tracks"], result["switches"], result["false"]) == (
        60,
        2,
        0,
        0,
    )
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert len(rows) > 100
    for row in rows:
        place = np.array([float(row["x"]), float(row["y"])])
        assert min(np.hypot(*(place - true)) for true, _ in films.crossing(float(row["t"]))) < 0.5


def test_track_takes_a_mot_file_and_the_sites_frame_rate(film, tmp_path, ptz_json, ptz_error):
    boxes = [films.box_of(corner_camera(), (8 + frame / 20, 9)) for frame in range(60)]
    lines = [
        f"{n},-1,{a},{b},{c - a},{d - b},0.9,-1,-1,-1" for n, (a, b, c, d) in enumerate(boxes, 1)
    ]
    (tmp_path / "det.txt").write_text("\n".join(lines))
    detector, out = {"type": "external", "file": "det.txt"}, tmp_path / "tracks.csv"
    site = site_with(tmp_path, film, detector=detector, video={"source": str(film), "fps": 20})

    assert ptz_json("track", site, "--out", out)["tracks"] == 1
    time, _, x, y = map(float, out.read_text().splitlines()[-1].split(","))
    assert (time, x, y) == pytest.approx((2.95, 10.95, 9), abs=0.1)
    (tmp_path / "det.txt").write_text("\n".join([*lines, "61,-1,3,4,,6,1,-1,-1,-1"]))
    assert "det.txt: line 61: must begin with seven numbers" in ptz_error(
        "track", site, "--out", out
    )


def test_a_truncated_video_is_named_and_its_tracks_are_kept(film, tmp_path, ptz_error):
    (cut := tmp_path / "cut.avi").write_bytes(film.read_bytes()[: film.stat().st_size // 2])
    message = ptz_error("track", site_with(tmp_path, cut), "--out", tmp_path / "tracks.csv")
    assert "cut.avi: after frame" in message
    assert "cut short or damaged: it should have 60 frames" in message
    assert len((tmp_path / "tracks.csv").read_text().splitlines()) > 20


@pytest.mark.parametrize("verb", ["track", "simulate"])
def test_unusable_video_is_refused_with_its_cause(verb, film, tmp_path, ptz_error):
    def refusal(source, **changes):
        out = ["--out", tmp_path / "tracks.csv"] * (verb == "track")
        return ptz_error(verb, site_with(tmp_path, source, **changes), *out)

    (tmp_path / "noise.avi").write_bytes(np.random.default_rng(0).bytes(20_000))
    assert "noise.avi: has no frame that can be decoded" in refusal("noise.avi")
    assert "absent.mp4: there is no such video file" in refusal("absent.mp4")
    assert "are 480x360, but it is calibrated for 640x480" in refusal(film, resolution=[640, 480])
    assert "hunter2" not in refusal(f"rtsp://admin:hunter2@{NOWHERE}/stream")
    assert "hunter2" not in refusal(f"rtsp:/admin:hunter2@{NOWHERE}/stream")
    assert "must be a ROS topic's name" in refusal(film, video={"topic": "usb cam"})


def test_simulate_steers_heads_from_a_video_file(film, tmp_path, ptz_json):
    site = site_with(
        tmp_path, film, ptz("near"), ptz("far", position=[22, -2, 6], rpy_deg=[0, 0, 135])
    )
    result = ptz_json("simulate", site)
    assert (result["coverage_of"], result["seconds"]) == ("tracks", 5.9)
    truly = ptz_json("simulate", site, "--sensing", "cameras", "--people", write_truth(tmp_path))
    assert truly["coverage_of"] == "crowd"
    assert min(result["coverage"], truly["coverage"]) > 0.6
    # These heads have no pictures of their own, and go by the tracks.
    assert ptz_json("simulate", site, "--planner", "closeup")["closeups"]["recorded"] == 2


def test_rendered_video_keeps_the_coverage_of_ideal_sensing(tmp_path, ptz_json):
    run = (
        "simulate",
        write_site(tmp_path, yard()),
        "--people",
        write_people(tmp_path, two_groups, 8),
    )
    ideal, video = (ptz_json(*run, "--sensing", each)["coverage"] for each in ("ideal", "video"))
    assert video > 0.85 * ideal > 0.5


@pytest.mark.slow
def test_tracking_in_pets_stays_as_good(tmp_path, ptz_json):
    folder = reference_scene("pets")
    result = ptz_json(
        "track", folder / "site.yaml", "--out", tmp_path / "t.csv", "--truth", folder / "people.csv"
    )
    assert result["frames"] == 795
    assert result["mota"] > 0.8
    assert result["median_error_m"] < 0.25


def test_the_metrics_equal_those_of_motmetrics():
    motmetrics = pytest.importorskip(
        "motmetrics", reason="it needs numpy 1; ./run test-oldest has it"
    )
    random, frames, theirs = np.random.default_rng(0), [], motmetrics.MOTAccumulator(auto_id=True)
    places, names = random.uniform(0, 12, (6, 2)), np.arange(6)
    for _ in range(80):
        places, seen = places + random.normal(0, 0.2, (6, 2)), random.random(6) < 0.85
        names = np.where(random.random(6) < 0.03, names + 6, names)
        tracks = (places + random.normal(0, 0.45, (6, 2)))[seen]
        frames.append(((np.arange(6), places), (names[seen], tracks)))
        theirs.update(
            range(6), names[seen], motmetrics.distances.norm2squared_matrix(places, tracks, 1)
        )
    expected = motmetrics.metrics.create().compute(theirs, metrics=["mota", "idf1"]).iloc[0]
    assert quality(frames)[:2] == pytest.approx(list(expected), abs=1e-3)


def test_a_stream_gives_its_newest_frame_notices_a_stall_and_connects_again():
    def grey(number):
        return np.full((120, 160, 3), number % 250, np.uint8)

    with MjpegServer(grey) as server, LiveStream(VideoSettings(stream=server.url)) as stream:
        wait_until(stream.take)
        first = server.sent
        wait_until(lambda: server.sent > first + 20)
        server.mode = "frozen"
        assert "no frame from http://127.0.0.1" in wait_until(stream.trouble)
        age, image = stream.take()
        assert age >= 2
        assert 0 <= (server.sent - image.mean().round()) % 250 <= 2
        assert stream.take() is None

        server.mode = "off"
        wait_until(lambda: "cannot open" in stream.trouble())
        server.mode = "sending"
        wait_until(stream.take)
        assert (stream.trouble(), stream.connections) == (None, 2)


@pytest.mark.parametrize(
    "settings",
    [
        {"stream": f"rtsp://me:{PASSWORD}@cam:554/live"},
        {"stream": "rtsp://me:p%40ss%3Aw%2Frd%231%26%3C%25@cam:554/live"},
        {"stream": "rtsp://cam:554/live", "username": "me", "password_env": "SECRET"},
    ],
)
def test_a_password_is_encoded_once_and_never_shown(settings, monkeypatch):
    monkeypatch.setenv("SECRET", PASSWORD)
    encoded = "rtsp://me:p%40ss%3Aw%2Frd%231%26%3C%25@cam:554/live"
    assert address(VideoSettings(**settings)) == (encoded, "rtsp://cam:554")
    assert "ss" not in repr(VideoSettings(**settings)).replace("password_env", "").replace(
        "compressed", ""
    )


def test_a_password_that_looks_like_a_port_is_not_shown():
    assert "1234" not in address(VideoSettings(stream="rtsp://admin:1234/x@cam/live"))[1]


def test_rtsp_with_a_digest_login_works_and_no_password_is_printed(tmp_path):
    if subprocess.run(
        ["/usr/bin/python3", "-c", "import gi; gi.require_version('GstRtspServer', '1.0')"],
        capture_output=True,
    ).returncode:
        pytest.skip("GStreamer's RTSP server is not installed; .ci/packages/video.txt lists it")
    reader = (
        "import sys; from ptz_coverage.perception.video import *\n"
        "print(still_frame(VideoSettings(stream=sys.argv[1])).shape)\n"
        "stream = LiveStream(VideoSettings(stream=sys.argv[1].replace('p@ss', 'wrong')))\n"
        "while not stream.trouble(): clock.sleep(0.01)\n"
        "print(stream.trouble())"
    )
    command = ["/usr/bin/python3", "-I", ROOT / "test" / "rtsp_server.py", "me", PASSWORD]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env={"HOME": str(tmp_path)}
    ) as server:
        try:
            url = f"rtsp://me:{PASSWORD}@127.0.0.1:{int(server.stdout.readline())}/test"
            run = subprocess.run(
                [sys.executable, "-c", reader, url], capture_output=True, text=True, timeout=90
            )
        finally:
            server.terminate()
    assert "(240, 320, 3)" in run.stdout, run.stderr
    assert "rtsp://127.0.0.1" in run.stdout
    assert "rd#1" not in run.stdout + run.stderr
    assert "rd%231" not in run.stdout + run.stderr
