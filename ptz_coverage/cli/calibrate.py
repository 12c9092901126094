"""Find a camera's pose, lens or zoom curve, and write it into the site file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ptz_coverage.cli.common import Result, add_site

_FITS = ("pose", "focal", "homography")


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("camera", help="the camera's name in the site file")
    source = parser.add_mutually_exclusive_group()
    for flag, kind, text in (
        ("--landmarks", "CSV", "fixed: a u,v,x,y,z table of pixels and their places"),
        ("--homography", "TXT", "fixed: a 3 x 3 matrix from pixels to the floor"),
        ("--aims", "CSV", "PTZ: a pan_deg,tilt_deg,x,y,z table or a gaze map, for the base"),
        ("--frames", "CSV", "PTZ: an image,pan_deg,tilt_deg,zoom table, for the zoom curve"),
    ):
        source.add_argument(flag, type=Path, metavar=kind, help=text)
    parser.add_argument(
        "--camera-info", type=Path, metavar="FILE", help="fixed: the lens, from ROS or OpenCV"
    )
    parser.add_argument(
        "--fit",
        choices=_FITS,
        help="fixed: the pose alone, the focal length too, or a whole homography of the floor "
        "(pose if the lens is given, else focal)",
    )
    parser.add_argument(
        "--keep-position", action="store_true", help="take the site's position as measured"
    )
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the floor's grid here")
    parser.add_argument(
        "--image",
        type=Path,
        metavar="FILE",
        help="fixed: the frame to draw on (one from its video)",
    )
    parser.add_argument("--dry-run", action="store_true", help="leave the site file as it is")


def run(arguments: Namespace) -> Result:
    # OpenCV is slow to load
    from ptz_coverage.calibration.survey.request import CalibrationRequest, calibrate

    edit, result = calibrate(
        CalibrationRequest(*(getattr(arguments, name) for name in CalibrationRequest._fields))
    )
    changes, entry = edit.describe(), edit.entry
    written = bool(changes) and not arguments.dry_run
    data = {
        "position": entry.get("position"),
        "rpy_deg": entry.get("rpy_deg", [0, 0, 0]),
        "rms_px": None,
        **result.data,
        "warnings": result.warnings,
        "written": written,
    }
    lines = [
        f"{edit.name}: {result.summary}",
        *(f"  warning: {warning}" for warning in result.warnings),
        f"Written to {edit.path}:"
        if written
        else f"{edit.path} is unchanged" + ":" * bool(changes),
        *(f"  {change}" for change in changes),
        *[f"Picture: {arguments.plot}"] * bool(arguments.plot),
    ]
    return Result(data, "\n".join(lines))
