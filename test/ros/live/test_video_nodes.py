"""A camera node on real sources: a network stream, image topics, and another node's boxes."""

import array
import json
from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from ptz_msgs import msg
from running import Up
from sensor_msgs.msg import CompressedImage, Image
from vision_msgs import msg as vision

import films
from films import RED, MjpegServer, corner_camera
from ptz_coverage.files.gaze_map import read_gaze
from ptz_coverage.ros.bringup.graph import RunOptions, graph
from ptz_coverage.ros.nodes.image_messages import image_from
from ptz_driver.ros import qos
from ptz_driver.ros.fields import BadMessageError, time_of
from ptz_driver.ros.messages import header
from scenes import ptz, write_people, write_site, yard

UPSTREAM_HASH = "RIHS01_214274120007f4a683866481336b70310268cfa107aebe9d594a6acf75bda968"
PLACE = (12, 5)
EMPTY, WITH_SOMEONE = (films.picture(corner_camera(), each) for each in ([], [(PLACE, RED)]))


def start_cameras(site, start):
    nodes = [
        node for node in graph(site, RunOptions()) if node.executable in ("camera", "calibration")
    ]
    return [start(node) for node in nodes]


def sees_someone(detections):
    return (
        detections
        and len(detections[-1].positions) == 2
        and np.allclose(detections[-1].positions, PLACE, atol=0.35)
    )


def test_detection_arrays_have_upstreams_type_hash():
    prefix = Path(find_spec("vision_msgs").origin)
    files = (p / "share/vision_msgs/msg/Detection2DArray.json" for p in prefix.parents)
    hashes = json.loads(next(filter(Path.exists, files)).read_text())["type_hashes"]
    assert hashes[0] == {
        "type_name": "vision_msgs/msg/Detection2DArray",
        "hash_string": UPSTREAM_HASH,
    }


def test_a_camera_reports_a_dead_stream_and_a_wrong_size_and_stays_up(
    make_site, start, probe, capfd
):
    showing, statuses = [EMPTY], probe.collect(DiagnosticArray, "/diagnostics", qos.RELIABLE)

    def reports(level, text):
        video = [s for array in statuses for s in array.status if s.name == "/corner/camera: video"]
        return video and video[-1].level == level and text in video[-1].message

    with MjpegServer(lambda _: showing[0]) as server:
        server.mode, url = "off", server.url.replace("//", "//admin:hunter2@")
        nodes = start_cameras(make_site(yard(corner_camera(video={"source": url}))), start)
        detections = probe.collect(msg.Detections, "/corner/detections", qos.SENSOR)
        images = probe.collect(Image, "/corner/image_raw", qos.DECISION)
        probe.until(lambda: reports(DiagnosticStatus.ERROR, "cannot open http://127.0.0.1"))
        server.mode = "sending"
        probe.until(lambda: detections)
        showing[0] = WITH_SOMEONE
        probe.until(
            lambda: sees_someone(detections) and images and reports(DiagnosticStatus.OK, "pictures")
        )
        server.mode = "off"
        probe.until(lambda: reports(DiagnosticStatus.ERROR, "cannot open"))
        showing[0], server.mode = EMPTY[:200], "sending"
        probe.until(
            lambda: reports(DiagnosticStatus.ERROR, "480x200, but it is calibrated for 480x360")
        )

    assert (images[0].width, images[0].header.frame_id) == (480, "corner_optical")
    assert [node.poll() for node in nodes] == [None, None]
    assert "hunter2" not in f"{capfd.readouterr()}{statuses}"


def test_cameras_take_raw_and_compressed_images_and_boxes_from_topics(make_site, start, probe):
    external = {"type": "external", "topic": "/found"}
    site = yard(
        corner_camera("raw", video={"topic": "/usb/image"}),
        corner_camera("packed", video={"topic": "/usb/image/compressed"}),
        corner_camera("boxed", video={"topic": "/usb/image"}, detector=external),
    )
    start_cameras(make_site(site), start)
    heard = [
        probe.collect(msg.Detections, f"/{c['name']}/detections", qos.SENSOR)
        for c in site["cameras"]
    ]
    raw = probe.node.create_publisher(Image, "/usb/image", qos.DECISION)
    packed = probe.node.create_publisher(CompressedImage, "/usb/image/compressed", qos.SENSOR)
    found = probe.node.create_publisher(vision.Detection2DArray, "/found", qos.SENSOR)
    heads = []

    def detection(name, place):
        left, top, right, bottom = films.box_of(corner_camera(), place)
        centre = vision.Pose2D(position=vision.Point2D(x=(left + right) / 2, y=(top + bottom) / 2))
        guess = vision.ObjectHypothesisWithPose(
            hypothesis=vision.ObjectHypothesis(class_id=name, score=0.9)
        )
        return vision.Detection2D(
            results=[guess],
            bbox=vision.BoundingBox2D(center=centre, size_x=right - left, size_y=bottom - top),
        )

    def send():
        image, head = WITH_SOMEONE if all(heard) else EMPTY, header(probe.now() - 0.2, "usb")
        data = array.array("B", image[..., ::-1].tobytes())
        raw.publish(
            Image(header=head, height=360, width=480, encoding="rgb8", step=1440, data=data)
        )
        packed.publish(
            CompressedImage(
                header=head, data=array.array("B", cv2.imencode(".jpg", image)[1].tobytes())
            )
        )
        if heads:  # a detector takes a while
            found.publish(
                vision.Detection2DArray(
                    header=heads[-1],
                    detections=[detection("person", PLACE), detection("dog", (8, 5))],
                )
            )
        heads.append(head)

    probe.node.create_timer(0.1, send)
    probe.until(
        lambda: all(sees_someone(each) and len(each[-1].signatures) == 1024 for each in heard)
    )
    for detections in heard:
        assert (
            min(abs(time_of(detections[-1].header.stamp) - time_of(h.stamp)) for h in heads) < 1e-5
        )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"encoding": "32FC1"}, "its encoding is '32FC1'"),
        ({"height": 5}, "do not agree"),
        ({"width": 9}, "do not agree"),
    ],
)
def test_padded_rows_are_read_and_an_impossible_image_is_refused(changes, cause):
    fields = {
        "height": 2,
        "width": 1,
        "encoding": "rgb8",
        "step": 4,
        "data": [1, 2, 3, 0, 4, 5, 6, 0],
    }
    assert image_from(Image(**fields)).tolist() == [[[3, 2, 1]], [[6, 5, 4]]]
    with pytest.raises(BadMessageError, match=cause):
        image_from(Image(**fields | changes))


def test_up_steers_a_head_from_a_video_file_and_outlives_a_truncated_one(tmp_path, ptz_process):
    films.write_video(film := tmp_path / "film.avi", corner_camera(), seconds=5)
    (tmp_path / "cut.avi").write_bytes(film.read_bytes()[: film.stat().st_size // 4])
    cameras = [corner_camera(name, video={"source": f"{name}.avi"}) for name in ("film", "cut")]
    site = write_site(tmp_path, yard(*cameras, ptz()))
    output, errors = ptz_process("up", site, "--json").communicate(timeout=120)
    result = json.loads(output)
    assert (result["coverage_of"], result["seconds"]) == ("tracks", 4.9), errors
    assert result["coverage"] > 0.1
    assert "is cut short or damaged: it should have 50 frames" in errors
    assert not result.get("restarts")


def test_the_closeup_planner_records_from_video_and_saves_its_gaze_maps(tmp_path, probe):
    site = write_site(tmp_path, yard(closeups={"folder": "album", "gaze_maps": "maps"}))
    people = write_people(tmp_path, lambda t: [(6 + t / 20, 9, 0)], 200)
    up = Up(
        tmp_path / "log", site, "--people", people, "--planner", "closeup", "--sensing", "video"
    )
    requests = [
        probe.collect(msg.CloseupRequest, f"/{name}/request", qos.DECISION)
        for name in ("near", "far")
    ]
    try:
        probe.until(lambda: list(tmp_path.glob("album/*Z_*.avi")), 120)
        up.stop()
    finally:
        up.close()
    assert any(request.signature.track_ids for each in requests for request in each)
    assert sum(len(read_gaze(path)) for path in tmp_path.glob("maps/*.simulated.json")) > 0
