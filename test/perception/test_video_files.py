import math
import struct
from fractions import Fraction

import av
import numpy as np
import pytest

import films
from films import corner_camera
from ptz_coverage.model.errors import InputError
from ptz_coverage.perception.detectors.external import is_person
from ptz_coverage.perception.video import VideoFile
from scenes import ptz, write_site, yard

STEADY = np.arange(30) / 10


def write(path, times=STEADY, sound=0, codec="mpeg4", **options):
    """Its pictures are noisy and dark, with a white top left corner."""
    random = np.random.default_rng(0)
    with av.open(str(path), "w") as container:
        video = container.add_stream(codec, 10, options=options)
        video.width, video.height = 64, 48
        audio = sound and container.add_stream("pcm_s16le", 8000, layout="mono")
        for time in times:
            image = random.integers(0, 80, (48, 64, 3), np.uint8)
            image[:16, :16] = 255
            frame = av.VideoFrame.from_ndarray(image, format="bgr24")
            frame.pts, frame.time_base = round(10 * time), Fraction(1, 10)
            container.mux(video.encode(frame))
        container.mux(video.encode())
        for second in range(sound):
            frame = av.AudioFrame.from_ndarray(np.zeros((1, 8000), np.int16), layout="mono")
            frame.sample_rate, frame.pts = 8000, 8000 * second
            container.mux(audio.encode(frame))
    return path


def times_of(video):
    times = []
    while math.isfinite(video.next_time):
        times.append(video.read(video.next_time)[0])
    video.check_whole()
    return times


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts", "a.avi"])
def test_frames_have_the_files_own_times_unless_the_site_gives_a_rate(name, tmp_path):
    times = np.array([0, 0.1, 0.2, 0.3, 0.9, 1.0, 1.7, 2.5])
    path = write(tmp_path / name, times)
    assert times_of(VideoFile(path)) == pytest.approx(times)
    assert VideoFile(path).duration == pytest.approx(2.5)
    assert times_of(VideoFile(path, 4)) == pytest.approx(np.arange(8) / 4)
    assert VideoFile(path, 4).duration == 1.75


@pytest.mark.parametrize("name", ["a.mp4", "a.avi", "a.h264"])
def test_frames_that_are_stored_out_of_order_all_come_in_order(name, tmp_path):
    path = write(tmp_path / name, codec="libx264", x264opts="bframes=2:b-adapt=0:scenecut=0")
    assert times_of(VideoFile(path)) == pytest.approx(STEADY)


@pytest.mark.parametrize(
    ("cosine", "sine", "shape", "corner"),
    [(-1, 0, (48, 64), (-1, -1)), (0, 1, (64, 48), (0, -1)), (0, -1, (64, 48), (-1, 0))],
    ids=["upside down", "clockwise", "anticlockwise"],
)
def test_a_rotation_tag_is_obeyed(cosine, sine, shape, corner, tmp_path):
    """The tag is the matrix in the track's header, as in ISO/IEC 14496-12."""
    data = bytearray(write(tmp_path / "a.mp4", STEADY[:3]).read_bytes())
    matrix = [value << 16 for value in (cosine, sine, 0, -sine, cosine, 0, 0, 0, 1 << 14)]
    struct.pack_into(">9i", data, data.index(b"tkhd") + 44, *matrix)
    (tmp_path / "a.mp4").write_bytes(data)
    image = VideoFile(tmp_path / "a.mp4").read(0)[1]
    assert image.shape[:2] == shape
    assert image[corner].min() > 200


def test_sound_that_outlasts_the_pictures_is_no_damage_but_a_cut_is(tmp_path):
    video = VideoFile(write(tmp_path / "a.mkv", sound=8))
    assert (len(times_of(video)), video.duration) == (30, pytest.approx(2.9))
    whole = write(tmp_path / "b.mkv").read_bytes()
    (tmp_path / "cut.mkv").write_bytes(whole[: len(whole) // 2])
    with pytest.raises(InputError, match=r"cut short or damaged: it should last 3\.0 s"):
        times_of(VideoFile(tmp_path / "cut.mkv"))


def write_boxes(path, entry, places, distortion=()):
    boxes = [films.box_of(entry, place, distortion=distortion) for place in places]
    rows = (f"{n},-1,{a},{b},{c - a},{d - b},0.9" for n, (a, b, c, d) in enumerate(boxes, 1))
    path.write_text("\n".join(rows))


def test_boxes_are_tracked_without_their_video(tmp_path, ptz_json, ptz_error):
    camera = corner_camera(detector={"type": "external", "file": "det.txt"})
    write_boxes(tmp_path / "det.txt", camera, [(8 + frame / 5, 9) for frame in range(11)])
    out = tmp_path / "tracks.csv"
    assert "video: {fps: N}" in ptz_error("track", write_site(tmp_path, yard(camera)), "--out", out)
    site = write_site(tmp_path, yard(camera | {"video": {"fps": 5}}, ptz()))
    assert ptz_json("track", site, "--out", out)["frames"] == 11
    time, _, x, y = map(float, out.read_text().splitlines()[-1].split(","))
    assert (time, x, y) == pytest.approx((2, 10, 9), abs=0.1)
    assert ptz_json("simulate", site, "--planner", "lpg")["seconds"] == 2


def test_someone_at_the_rim_of_a_wide_lens_is_tracked(tmp_path, ptz_json):
    camera, bend = corner_camera(hfov_deg=80, position=[2, -6, 7]), (-0.3, 0.07)
    focal, places = 240 / math.tan(math.radians(40)), [(15.5, 6 + n / 20) for n in range(10)]
    assert films.project(camera, [*places[-1], 0.85])[0, 0] > 480  # outside a pinhole's picture
    write_boxes(tmp_path / "det.txt", camera, places, bend)
    lens = f"k: [{focal}, 0, 240, 0, {focal}, 180, 0, 0, 1]\nd: {[*bend, 0, 0, 0]}"
    (tmp_path / "lens.yaml").write_text(lens)
    del camera["hfov_deg"]
    camera |= {"camera_info": "lens.yaml", "video": {"fps": 10}}
    camera["detector"] = {"type": "external", "file": "det.txt"}
    out = tmp_path / "tracks.csv"
    assert ptz_json("track", write_site(tmp_path, yard(camera)), "--out", out)["tracks"] == 1
    last = [float(cell) for cell in out.read_text().splitlines()[-1].split(",")[2:]]
    assert last == pytest.approx(places[-1], abs=0.5)


def test_a_class_is_matched_however_its_number_is_written():
    assert all(is_person(each, None) for each in ("Person", "0", "0.0", " 0", "", "\x00", "\x01"))
    assert not any(is_person(each, None) for each in ("car", "1", "2.0", "0.5", "\x03"))
    assert all(is_person(each, "9") for each in ("9", "9.000", "\t"))
    assert not any(is_person(each, "9") for each in ("0", "\x01", "90"))
