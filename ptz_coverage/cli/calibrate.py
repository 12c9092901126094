"""Find cameras' poses, lenses and zoom curves, and write them into the site file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ptz_coverage.cli.common import Result, add_site, number
from ptz_coverage.model.errors import InputError

_FITS = ("pose", "focal", "homography")
_OF_ONE_CAMERA = ("landmarks", "homography", "aims", "frames", "camera_info", "fit", "image")


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("camera", nargs="?", help="one camera's name in the site file")
    parser.add_argument(
        "--auto", action="store_true", help="all cameras, from people walking in the site's files"
    )
    live = parser.add_mutually_exclusive_group()
    live.add_argument("--bag", type=Path, help="with --auto: learn from this recording")
    live.add_argument(
        "--seconds", type=number(1, 86_400), help="with --auto: run the site this long, and learn"
    )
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
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="PNG",
        help="draw the floor's grid here; with --auto, before and after",
    )
    parser.add_argument(
        "--image",
        type=Path,
        metavar="FILE",
        help="fixed: the frame to draw on (one from its video)",
    )
    parser.add_argument("--dry-run", action="store_true", help="leave the site file as it is")


def run(arguments: Namespace) -> Result:
    _check_usage(arguments)
    if arguments.auto:
        from ptz_coverage.cli.calibrate_auto import run_auto  # SciPy is slow to load

        return run_auto(arguments)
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


def _check_usage(arguments: Namespace) -> None:
    if not arguments.auto:
        if arguments.bag or arguments.seconds:
            raise InputError("--bag and --seconds need --auto")
        if arguments.camera is None:
            raise InputError("name a camera, or give --auto for all of them")
    elif arguments.camera is not None:
        raise InputError("--auto takes all cameras; to leave one alone, give it 'pinned: true'")
    elif given := [key for key in (*_OF_ONE_CAMERA, "keep_position") if getattr(arguments, key)]:
        raise InputError(f"--{given[0].replace('_', '-')} is for one camera, and not for --auto")
