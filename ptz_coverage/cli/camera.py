"""Talk to one camera, without ROS: status, goto, stop or probe."""

import math
import signal
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ptz_coverage.cli.camera_report import describe_camera, pose_data, site_lines
from ptz_coverage.cli.common import Result, add_site, number
from ptz_coverage.files.site import load_site
from ptz_coverage.files.site.driver import settings_from
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.errors import InputError, RunError, suggest
from ptz_driver.control.blocking import connected, look
from ptz_driver.control.estimator import AXES
from ptz_driver.control.goto import go_to
from ptz_driver.control.limits import MotionLimits
from ptz_driver.control.probe import POLL_HZ, Probe
from ptz_driver.model.head import Head, Pose
from ptz_driver.protocols.alignment import ZoomCurve
from ptz_driver.protocols.contract import LinkError, MoveKind
from ptz_driver.protocols.link import open_link
from ptz_driver.protocols.link.contract import Link
from ptz_driver.protocols.settings import DriverSettings, SettingError


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("name", help="the PTZ camera's name in the site file")
    parser.add_argument(
        "action",
        choices=("status", "goto", "stop", "probe"),
        help="probe moves the head about, and prints what it measures as lines for the site file",
    )
    parser.add_argument(
        "pose",
        nargs="*",
        type=number(-720, 720),
        metavar="PAN TILT HFOV",
        help="for goto, in degrees; pan is positive to the left, and tilt up",
    )


def run(arguments: Namespace) -> Result:
    site, name, action = load_site(arguments.site), arguments.name, arguments.action
    heads = {camera.name: camera.head for camera in site.ptz_cameras}
    if name not in heads:
        hint = suggest(name, heads) if heads else "the site has none"
        raise InputError(f"there is no PTZ camera '{name}'; {hint}", site.path)
    if len(arguments.pose) != (3 if action == "goto" else 0):
        wanted = "PAN TILT HFOV, in degrees" if action == "goto" else "no numbers"
        raise InputError(f"{action} takes {wanted}")
    head, settings = heads[name], settings_from(site.wiring[name].driver)
    goal = _goal(head, settings, arguments.pose) if action == "goto" else None
    if action == "probe":
        settings = replace(settings, poll_hz=POLL_HZ)
    try:
        with _link(head, settings, commanding=action != "status") as link:
            data = _act(head, settings, link, action, goal)
    except SettingError as error:
        raise InputError(error.cause, site.path, f"camera {name}, driver.{error.key}") from None
    except LinkError as error:
        raise RunError(f"camera {name}: {error}") from None
    data = {"camera": name, "protocol": settings.protocol, **data}
    return Result(data, describe_camera(data))


def _goal(head: Head, settings: DriverSettings, degrees: list[float]) -> Pose:
    pan, tilt, hfov = np.radians(degrees).tolist()
    limits = {"pan": head.pan_range, "tilt": head.tilt_range, "hfov": head.lens.hfov_range}
    for (axis, ends), angle, given in zip(limits.items(), (pan, tilt, hfov), degrees, strict=True):
        if ends is not None and not ends[0] - 1e-9 <= angle <= ends[1] + 1e-9:
            least, greatest = np.degrees(ends)
            raise InputError(f"{axis} {given:g} is beyond the limits, {least:g} to {greatest:g}")
    goal = head.clamp(Pose(pan, tilt, hfov).axes)
    if not MotionLimits(head, settings.sectors).clear(goal, goal):
        raise InputError(f"pan {degrees[0]:g}, tilt {degrees[1]:g} is in a keep-out sector")
    return Pose.from_axes(goal)


def _act(
    head: Head, settings: DriverSettings, link: Link, action: str, goal: Pose | None
) -> dict[str, Any]:
    capabilities, more = connected(link), dict[str, Any]()
    if goal is not None:
        arrival = go_to(head, settings, link, goal)
        axes = np.where(arrival.measured, arrival.axes, math.nan)
        if not all(arrival.measured):
            more = {"estimate": pose_data(arrival.axes), "start_assumed": arrival.assumed}
    elif action == "probe":
        axes, more = _probe(head, settings, link, capabilities.kinds)
    else:
        axes = look(link)
    about = {"moves": sorted(capabilities.kinds), "details": dict(capabilities.details)}
    position = ZoomCurve.of(head.lens, settings, capabilities.magnifications).position(axes[2])
    more["zoom"] = None if math.isnan(position) else round(position, 4)
    return {**pose_data(axes), **about, "trouble": link.status().trouble or None, **more}


def _probe(
    head: Head, settings: DriverSettings, link: Link, kinds: Collection[MoveKind]
) -> tuple[Floats, dict[str, Any]]:
    axes, stream, findings = look(link), link.stream_url(), {}
    if "velocity" in kinds and np.isfinite(axes).all():
        probe = Probe(head, settings, link, axes)
        movable = np.flatnonzero(head.limits[1] > head.limits[0]).tolist()
        findings = {AXES[axis]: probe.measure(axis) for axis in movable}
    found = site_lines(head, settings, findings, stream)
    if signs := [finding.sign for finding in findings.values() if finding]:
        # Not by velocities whose sign has just proved wrong.
        if "absolute" in kinds or min(signs) > 0:
            with suppress(LinkError):  # the findings are worth more than the way back
                go_to(head, settings, link, Pose.from_axes(head.clamp(axes)))
        axes = look(link, 0.3)
    return axes, found


@contextmanager
def _link(head: Head, settings: DriverSettings, commanding: bool) -> Iterator[Link]:
    """However the command ends, short of SIGKILL, a head that it may have moved is stopped."""
    link, before, failures = open_link(head, settings), {}, []
    try:
        if threading.current_thread() is threading.main_thread():
            for ending in (signal.SIGTERM, signal.SIGHUP):
                before[ending] = signal.signal(ending, signal.default_int_handler)
        link.engage(commanding)
        yield link
    except LinkError as error:
        failures.append(str(error))
    finally:
        stopped = link.close()
        for ending, handler in before.items():
            signal.signal(ending, handler)
    if commanding and (failures or not stopped):
        failures.append("a stop was sent" if stopped else "no stop could be sent")
    if failures:
        raise LinkError("; ".join(failures))
