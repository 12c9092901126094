"""What a driver says of its link and its head on /diagnostics."""

from ptz_driver.control.estimate import AXES
from ptz_driver.control.pilot import Pilot
from ptz_driver.links.contract import Status
from ptz_driver.node.health import ERROR, OK, WARN

Report = tuple[bytes, str, dict[str, object]]


def link_report(status: Status) -> Report:
    values: dict[str, object] = {"connections": status.connections, "errors": status.errors}
    if status.abilities is None:
        return (ERROR, status.trouble, values) if status.trouble else (WARN, "connecting", values)
    values |= status.abilities.details
    if status.round_trip is not None:
        values["round_trip_ms"] = round(1000 * status.round_trip, 1)
    return (WARN, status.trouble, values) if status.trouble else (OK, "connected", values)


def head_report(pilot: Pilot, now: float) -> Report:
    estimate = pilot.estimate
    gains = {f"{axis}_gain": round(g, 2) for axis, g in zip(AXES, estimate.gains, strict=True)}
    values: dict[str, object] = {"moves": pilot.way or "none", **gains}
    if faults := pilot.faults(now):
        causes = "; ".join(f"with {way} moves, {cause}" for way, cause in faults.items())
        return ERROR if pilot.way is None or pilot.way in faults else WARN, causes, values
    if pilot.homing:
        return WARN, "position unknown; moving to a known one", values
    if any(estimate.unknown):
        advice = "; if the camera cannot tell it, give 'start_deg' or 'find_end_stops'"
        lost = pilot.lost and pilot.way is not None
        return ERROR if lost else WARN, "position unknown" + (advice if lost else ""), values
    if not all(estimate.measured(now)):
        start = ", and its start was assumed to be home" if pilot.assumed else ""
        return WARN, f"the position is an estimate{start}", values
    return OK, "the position is measured", values
