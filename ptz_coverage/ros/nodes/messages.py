"""Between the network's plain objects and ROS messages. Bulk data travels in flat arrays."""

import array
from collections.abc import Iterable
from typing import Any

import numpy as np
from ptz_msgs import msg

from ptz_coverage.model.arrays import Floats, Ints, starts_of
from ptz_coverage.model.crowd import People
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.targets import Targets, on_floor
from ptz_coverage.model.transform_tree import MAP, USUAL_FRAMES, FrameNames, wxyz_of
from ptz_coverage.planning.contract import Plan
from ptz_coverage.planning.decentralised.peer import Gossip
from ptz_coverage.planning.decentralised.turns import Ticket
from ptz_coverage.planning.views.views import Views
from ptz_coverage.ros.detections import scan_from
from ptz_coverage.tracking.states import TrackStates
from ptz_driver.ros.fields import BadMessageError, rows_of, time_of
from ptz_driver.ros.messages import header, set_stamp, stamp


def crowd_message(
    now: float,
    time: float,
    feet: Floats,
    last: bool,
    ids: Ints | tuple[()] = (),
    frames: FrameNames = USUAL_FRAMES,
) -> msg.Crowd:
    positions = flat(feet[:, :2])
    return msg.Crowd(
        header=header(now, frames.fixed),
        time=time,
        last=last,
        positions=positions,
        ids=flat(ids, "q"),
    )


def people_from(message: msg.Crowd) -> People:
    feet = feet_from(message)
    return People(message.time, _ids(message.ids or range(len(feet)), len(feet)), feet)


def feet_from(message: msg.Crowd | msg.Tracks) -> Floats:
    return on_floor(rows_of(message.positions, -1, 2))


def detections_message(scan: Scan, frames: FrameNames = USUAL_FRAMES) -> msg.Detections:
    message = msg.Detections(header=header(scan.time, frames.fixed))
    fill_detections(message, scan)
    message.signatures = flat(() if scan.signatures is None else scan.signatures, "f")
    return message


def fill_detections(message: msg.Detections, scan: Scan) -> None:
    """All but the frame and the signatures."""
    optical, pose = scan.frustum.optical, message.optical_pose
    point, turn = pose.position, pose.orientation
    point.x, point.y, point.z = optical.position.tolist()
    turn.w, turn.x, turn.y, turn.z = wxyz_of(optical.rotation)
    set_stamp(message.header.stamp, scan.time)
    message.picture_bounds[:] = scan.frustum.bounds
    message.detection_rate = scan.detection_rate
    message.positions, message.covariances = flat(scan.points), flat(scan.covariances, "f")
    message.scores, message.boxes = flat(scan.scores, "f"), flat(scan.boxes, "f")


def tracks_message(
    tracks: Targets, sources: Iterable[str] = (), frames: FrameNames = USUAL_FRAMES
) -> msg.Tracks:
    message = msg.Tracks(header=header(tracks.time, frames.fixed), sources=list(sources))
    fill_tracks(message, tracks, slice(None))
    return message


def fill_tracks(message: msg.Tracks, tracks: Targets, rows: Ints | slice) -> None:
    message.ids = flat(tracks.ids[rows], "q")
    message.positions = flat(tracks.feet[rows, :2])
    message.velocities = flat(tracks.velocities[rows, :2], "f")
    message.covariances = flat(tracks.covariances[rows], "f")


def tracks_from(message: msg.Tracks) -> Targets:
    feet = feet_from(message)
    ids = _ids(message.ids, len(feet))
    velocities = on_floor(rows_of(message.velocities, len(feet), 2))
    covariances = rows_of(message.covariances, len(feet), 4, 4)
    return Targets(time_of(message.header.stamp), ids, feet, velocities, covariances)


def views_message(
    camera: str,
    tracks: Targets,
    predicted_for: float,
    views: Views,
    frames: FrameNames = USUAL_FRAMES,
) -> msg.Views:
    return msg.Views(
        header=header(tracks.time, frames.base(camera)),
        predicted_for=stamp(predicted_for),
        poses=flat(views.poses),
        slacks=flat(views.slacks, "f"),
        member_counts=flat(views.sizes, "I"),
        member_ids=flat(tracks.ids[np.nonzero(views.members)[1]], "q"),
    )


def views_from(message: msg.Views, tracks: Targets) -> Views:
    """Checked views, over these tracks. Members that are not among them are left out."""
    counts, ids = np.array(message.member_counts, int), np.array(message.member_ids, np.int64)
    by_id = np.argsort(tracks.ids, kind="stable")  # they are nearly in order
    places = np.searchsorted(tracks.ids[by_id], ids)
    known = np.flatnonzero(places < len(tracks))
    known = known[tracks.ids[by_id[places[known]]] == ids[known]]
    view = np.repeat(np.arange(len(counts)), counts)[known]
    kept, rows = np.unique(view, return_inverse=True)
    members = np.zeros((len(kept), len(tracks)), bool)
    members[rows, by_id[places[known]]] = True
    poses, slacks = np.reshape(message.poses, (-1, 3)), np.array(message.slacks, float)
    return Views(poses[kept], members, slacks[kept])


def check_views(message: msg.Views) -> None:
    """Of a message whose numbers are known to be finite."""
    count, hfovs = len(message.member_counts), message.poses[2::3]
    lengths = len(message.poses), len(message.slacks), len(message.member_ids)
    if lengths != (3 * count, count, sum(message.member_counts)):
        raise BadMessageError("the lengths of its arrays do not agree")
    if count and not (min(hfovs) > 1e-6 and max(hfovs) < np.pi):
        raise BadMessageError("a field of view is not between 0 and π")


def plan_message(
    planner: str,
    plan: Plan,
    tracks: Targets,
    cameras: Iterable[str],
    solve_time: float,
    frames: FrameNames = USUAL_FRAMES,
) -> msg.Plan:
    members = {name: plan.member_ids(name, tracks) for name in cameras}
    importance = [(name in plan.aims and plan.aims[name].importance) or 0.0 for name in members]
    return msg.Plan(
        header=header(tracks.time, frames.fixed),
        planner=planner,
        status=plan.status,
        solve_time=solve_time,
        track_count=len(tracks),
        covered_count=plan.covered,
        cameras=list(members),
        member_counts=[len(ids) for ids in members.values()],
        member_ids=[track for ids in members.values() for track in ids],
        importance=[] if plan.total_coverage is None else importance,
        total_coverage=[] if plan.total_coverage is None else [plan.total_coverage],
    )


def members_from(plan: msg.Plan) -> dict[str, Ints]:
    """The track ids of each camera that took part."""
    counts = rows_of(plan.member_counts, len(plan.cameras)).astype(int)
    ids = _ids(plan.member_ids, int(counts.sum()))
    runs = zip(plan.cameras, starts_of(counts).tolist(), counts.tolist(), strict=True)
    return {name: ids[start : start + count] for name, start, count in runs}


def gossip_message(gossip: Gossip, frames: FrameNames = USUAL_FRAMES) -> msg.Gossip:
    states, ticket = gossip.states, gossip.ticket or Ticket(0, {})
    return msg.Gossip(
        scans=[detections_message(scan, frames) for scan in gossip.scans],
        tracks=tracks_message(states.as_targets(gossip.time), (), frames),
        existence=flat(states.existence, "f"),
        playing=gossip.ticket is not None,
        claim=flat(gossip.claim, "q"),
        ticket=ticket.number,
        heard_cameras=list(ticket.heard),
        heard_tickets=list(ticket.heard.values()),
    )


def gossip_from(message: msg.Gossip, frame: str = MAP) -> Gossip:
    tracks = tracks_from(message.tracks)
    means = np.column_stack([tracks.feet[:, :2], tracks.velocities[:, :2]])
    existence = rows_of(message.existence, len(tracks)).clip(0, 0.999)
    births = np.full(len(tracks), tracks.time)
    states = TrackStates(
        tracks.time,
        tracks.ids,
        means,
        tracks.covariances,
        existence,
        births,
        np.full(len(tracks), None),
    )
    numbers = _ids(message.heard_tickets, len(message.heard_cameras)).tolist()
    ticket = Ticket(message.ticket, dict(zip(message.heard_cameras, numbers, strict=True)))
    scans = [scan_from(scan, frame) for scan in message.scans]
    claim = np.array(message.claim, np.int64)
    return Gossip(tracks.time, scans, states, ticket if message.playing else None, claim)


def flat(values: Any, kind: str = "d") -> "array.array[Any]":
    """rclpy takes an ``array`` as it is, but checks any other sequence number by number."""
    return array.array(kind, np.asarray(values, kind).tobytes())


def _ids(values: Any, count: int) -> Ints:
    """Apart from other numbers, because a float cannot hold every id."""
    if len(values) != count:
        raise BadMessageError("the lengths of its arrays do not agree")
    return np.array(values, np.int64)
