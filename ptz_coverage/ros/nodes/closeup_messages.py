"""Between the close-ups' plain objects and ROS messages."""

from collections.abc import Mapping
from dataclasses import astuple
from typing import get_args

from geometry_msgs.msg import Point, Vector3
from ptz_msgs import msg

from ptz_coverage.closeups.request import CloseupRequest, Progress, State
from ptz_coverage.model.signature import BINS, Signature
from ptz_coverage.model.transform_tree import USUAL_FRAMES, FrameNames
from ptz_coverage.ros.nodes.messages import flat
from ptz_driver.ros.fields import BadMessageError, rows_of, time_of
from ptz_driver.ros.messages import header


def signatures_message(signatures: Mapping[int, Signature]) -> msg.Signatures:
    rows = [(track, *band) for track, each in signatures.items() for band in each.by_zoom.items()]
    tracks, zooms, histograms = zip(*rows, strict=True) if rows else ((), (), ())
    return msg.Signatures(
        track_ids=flat(tracks, "q"), zooms=flat(zooms, "b"), histograms=flat(histograms, "f")
    )


def signatures_from(message: msg.Signatures) -> dict[int, Signature]:
    count, signatures = len(message.track_ids), dict[int, Signature]()
    rows = (
        message.track_ids,
        rows_of(message.zooms, count),
        rows_of(message.histograms, count, BINS),
    )
    for track, zoom, histogram in zip(*rows, strict=True):
        signatures.setdefault(track, Signature()).by_zoom[int(zoom)] = histogram
    return signatures


def request_message(
    request: CloseupRequest, frames: FrameNames = USUAL_FRAMES
) -> msg.CloseupRequest:
    position, velocity = (
        dict(zip("xyz", v.tolist(), strict=True)) for v in (request.position, request.velocity)
    )
    return msg.CloseupRequest(
        header=header(request.time, frames.fixed),
        serial=request.serial,
        track_id=request.person,
        seconds=float(request.seconds),
        position=Point(**position),
        velocity=Vector3(**velocity),
        signature=signatures_message({request.person: request.signature}),
        companions=list(request.companions),
    )


def request_from(message: msg.CloseupRequest) -> CloseupRequest:
    position, velocity = rows_of(
        [[v.x, v.y, v.z] for v in (message.position, message.velocity)], 2, 3
    )
    if not (message.serial and 0 <= message.seconds < 1e9):
        raise BadMessageError("its serial must not be 0, and its seconds must not be negative")
    signature = signatures_from(message.signature).get(message.track_id, Signature())
    time, companions = time_of(message.header.stamp), tuple(message.companions)
    return CloseupRequest(
        message.serial,
        message.track_id,
        message.seconds,
        time,
        position,
        velocity,
        signature,
        companions,
    )


def progress_message(
    time: float, camera: str, progress: Progress, frames: FrameNames = USUAL_FRAMES
) -> msg.AgentState:
    fields = zip(
        ("state", "serial", "track_id", "recorded", "outcome"), astuple(progress), strict=True
    )
    return msg.AgentState(header=header(time, frames.base(camera)), **dict(fields))


def progress_from(message: msg.AgentState) -> Progress:
    if message.state not in get_args(State):
        raise BadMessageError(f"there is no state {message.state!r}")
    return Progress(
        message.state, message.serial, message.track_id, message.recorded, message.outcome
    )
