"""Bags made without ROS, with messages as the first version of the format had them."""

from functools import cache

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from transforms3d.quaternions import mat2quat

from bags.rosbag2 import Kind, Row
from ptz_coverage.ros.recording.packed_site import pack_site
from ptz_coverage.ros.recording.writer import BagWriter, Topic
from scenes import ROOT, two_groups

START = 1_700_000_000
DETECTIONS = "ptz_msgs/msg/Detections"
# Frozen: bags with these fields must open for ever.
FIELDS = """std_msgs/Header header
geometry_msgs/Pose optical_pose
float64[4] picture_bounds
float64 detection_rate
float64[] positions
float32[] covariances
float32[] scores
float32[] boxes
float32[] signatures
"""


def walking(seconds, rate=10):
    return [(tick / rate, two_groups(tick / rate)) for tick in range(seconds * rate + 1)]


def recorded_rows(site, samples, namespace="", packed=None, fields=FIELDS):
    """Samples are pairs of a time and the feet that the overview camera found then."""
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register(get_types_from_msg(fields, DETECTIONS))
    described = store.types["std_msgs/msg/String"](packed or pack_site(site))
    topic = f"{namespace}/overview/detections"
    return [
        _row(store, f"{namespace}/site", -1, described),
        *(_row(store, topic, t, _detections(store, site, t, feet)) for t, feet in samples),
    ]


def _row(store, topic, time, message):
    name = message.__msgtype__
    kind = Kind(name, store.generate_msgdef(name, ros_version=2)[0])
    return Row(topic, kind, round((START + time) * 1e9), bytes(store.serialize_cdr(message, name)))


def message_row(topic, time, kind, /, **fields):
    """Of a standard type, or of today's ptz_msgs. Nested fields are dicts, and may be left out."""
    store = _todays_types()
    return _row(store, topic, time, _message(store, kind.replace("/", "/msg/"), fields))


def header(time, frame):
    stamp = {"sec": START + int(time), "nanosec": round(time % 1 * 1e9)}
    return {"stamp": stamp, "frame_id": frame}


@cache
def _todays_types():
    store = get_typestore(Stores.ROS2_JAZZY)
    for name in ("Crowd", "Priority", "Tracks", "Detections", "Gossip"):
        text = (ROOT / f"ptz_msgs/msg/{name}.msg").read_text()
        store.register(get_types_from_msg(text, f"ptz_msgs/msg/{name}"))
    return store


def _message(store, kind, fields):
    def value(shape, given):
        node, detail = shape
        if node == Nodetype.NAME:
            return _message(store, detail, given or {})
        if node == Nodetype.BASE:
            return given or ("" if detail[0] == "string" else 0)
        (inner, item), _ = detail
        items = [value((inner, item), each) for each in given or ()]
        return items if inner == Nodetype.NAME or item[0] == "string" else np.array(items, item[0])

    return store.types[kind](*(value(s, fields.get(name)) for name, s in store.fielddefs[kind][1]))


def write_bag(path, site, samples, namespace="", packed=None, fields=FIELDS, files=1):
    """By the recorder's own writer."""
    described, *scans = rows = recorded_rows(site, samples, namespace, packed, fields)
    topics = {topic: Topic(kind.name, kind.definition, "RIHS01_") for topic, kind, *_ in rows}
    bag = BagWriter(path, topics, "test", checkpoints_per_file=1)
    bag.write(described.topic, described.nanoseconds, described.data)
    for part in np.array_split(range(len(scans)), files):
        for topic, _, nanoseconds, data in (scans[index] for index in part):
            bag.write(topic, nanoseconds, data)
        bag.checkpoint()
    bag.close()
    return path


def _detections(store, site, time, feet):
    def make(name, *values):
        return store.types[name.replace("/", "/msg/")](*values)

    frustum, count = site.cameras["overview"].frustum, len(feet)
    w, x, y, z = mat2quat(frustum.optical.rotation)
    stamp = make("builtin_interfaces/Time", START + int(time), round(time % 1 * 1e9))
    place = make("geometry_msgs/Point", *frustum.optical.position)
    values = {
        "header": make("std_msgs/Header", stamp, site.frames.fixed),
        "optical_pose": make(
            "geometry_msgs/Pose", place, make("geometry_msgs/Quaternion", x, y, z, w)
        ),
        "picture_bounds": np.array(frustum.bounds),
        "detection_rate": 0.99,
        "positions": np.array(feet[:, :2], float).ravel(),
        "covariances": np.tile(np.float32([1e-3, 0, 0, 1e-3]), count),
        "scores": np.ones(count, np.float32),
        "signatures": np.zeros(0, np.float32),
        "boxes": np.zeros(4 * count, np.float32),
    }
    fields = [name for name, _ in store.fielddefs[DETECTIONS][1]]
    return store.types[DETECTIONS](*(values.get(name, np.ones(3, np.float32)) for name in fields))
