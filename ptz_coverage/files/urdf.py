"""A site's cameras as a URDF, with a link for each of their frames and a joint for each axis."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from transforms3d.euler import mat2euler

from ptz_coverage.model.cameras import Camera, PtzCamera
from ptz_coverage.model.frames import OPTICAL_AXES, Frame
from ptz_coverage.model.site import Parent, Site
from ptz_coverage.model.transform_tree import FrameNames

# Each is a shape, its size, and its middle. They are only for show.
_Visual = tuple[str, dict[str, str], str]
_PLATE: _Visual = "cylinder", {"radius": "0.12", "length": "0.04"}, "0 0 0.18"
_YOKE: _Visual = "box", {"size": "0.06 0.18 0.18"}, "0 0 0.07"
_BODY: _Visual = "box", {"size": "0.3 0.12 0.12"}, "0.05 0 0"
_ORIGIN = Frame(np.zeros(3), np.eye(3))
_GREY = "0.56 0.64 0.68 1"


def site_urdf(site: Site) -> str:
    """Its mounts are floating joints that start where the site file has them. robot_state_publisher
    leaves such joints alone, so it never overrules the calibration on TF."""
    robot = Element("robot", name="".join(filter(str.isprintable, site.name)))  # as XML needs
    SubElement(SubElement(robot, "material", name="housing"), "color", rgba=_GREY)
    _link(robot, site.frames.fixed)
    for frame, place in {parent.frame: parent.place for parent in site.parents.values()}.items():
        _link(robot, frame)
        _place(_joint(robot, "floating", site.frames.fixed, frame), place or _ORIGIN)
    for camera in site.cameras.values():
        parent = site.parents.get(camera.name) or Parent(site.frames.fixed, camera.mount)
        _camera(robot, camera, parent, site.frames)
    indent(robot)
    return f'<?xml version="1.0"?>\n{tostring(robot, "unicode")}\n'


def _camera(robot: Element, camera: Camera, parent: Parent, frames: FrameNames) -> None:
    carrier = base = frames.base(camera.name)
    _link(robot, base, _PLATE if isinstance(camera, PtzCamera) else _BODY)
    _place(_joint(robot, "floating", parent.frame, base), parent.offset)
    if isinstance(camera, PtzCamera):
        head, pan, carrier = camera.head, frames.pan(camera.name), frames.tilt(camera.name)
        _link(robot, pan, _YOKE)
        _axis(robot, base, pan, "0 0 1", head.pan_range, head.pan_speed)
        _link(robot, carrier, _BODY)
        _axis(robot, pan, carrier, "0 -1 0", head.tilt_range, head.tilt_speed)  # positive is up
    _link(robot, optical := frames.optical(camera.name))
    _place(_joint(robot, "fixed", carrier, optical), Frame(np.zeros(3), OPTICAL_AXES))


def _link(robot: Element, name: str, visual: _Visual | None = None) -> None:
    link = SubElement(robot, "link", name=name)
    if visual is not None:
        shape, size, middle = visual
        shown = SubElement(link, "visual")
        SubElement(shown, "origin", xyz=middle)
        SubElement(SubElement(shown, "geometry"), shape, size)
        SubElement(shown, "material", name="housing")


def _joint(robot: Element, kind: str, parent: str, child: str) -> Element:
    """It is named after its child, as in the drivers' joint states."""
    joint = SubElement(robot, "joint", name=child, type=kind)
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=child)
    return joint


def _axis(
    robot: Element, parent: str, child: str, axis: str, span: Iterable[float] | None, speed: float
) -> None:
    joint = _joint(robot, "continuous" if span is None else "revolute", parent, child)
    SubElement(joint, "axis", xyz=axis)
    ends = dict(zip(("lower", "upper"), map(str, span or ()), strict=False))
    SubElement(joint, "limit", ends, effort="0", velocity=str(speed))


def _place(joint: Element, frame: Frame) -> None:
    rpy = mat2euler(frame.rotation, "sxyz")
    SubElement(joint, "origin", xyz=_numbers(frame.position), rpy=_numbers(rpy))


def _numbers(values: Iterable[float]) -> str:
    return " ".join(str(float(value)) for value in values)
