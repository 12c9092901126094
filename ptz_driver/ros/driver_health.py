"""What a driver says of its link and its head on /diagnostics."""

from ptz_driver.control.controller import HeadController
from ptz_driver.control.estimator import AXES
from ptz_driver.protocols.link.contract import LinkStatus
from ptz_driver.ros.health import ERROR, OK, WARN

Report = tuple[bytes, str, dict[str, object]]


def link_report(status: LinkStatus) -> Report:
    values: dict[str, object] = {"connections": status.connections, "errors": status.errors}
    if status.capabilities is None:
        return (ERROR, status.trouble, values) if status.trouble else (WARN, "connecting", values)
    values |= status.capabilities.details
    if status.round_trip is not None:
        values["round_trip_ms"] = round(1000 * status.round_trip, 1)
    return (WARN, status.trouble, values) if status.trouble else (OK, "connected", values)


def head_report(controller: HeadController, now: float) -> Report:
    estimate = controller.estimate
    gains = {f"{axis}_gain": round(g, 2) for axis, g in zip(AXES, estimate.gains, strict=True)}
    values: dict[str, object] = {"moves": controller.kind or "none", **gains}
    values["latency_s"] = round(estimate.latency, 3)
    if faults := controller.faults(now):
        causes = "; ".join(f"with {kind} moves, {cause}" for kind, cause in faults.items())
        return (
            ERROR if controller.kind is None or controller.kind in faults else WARN,
            causes,
            values,
        )
    if controller.homing:
        return WARN, "position unknown; moving to a known one", values
    if any(estimate.unknown):
        advice = "; if the camera cannot tell it, give 'start_deg' or 'find_end_stops'"
        lost = controller.lost and controller.kind is not None
        return ERROR if lost else WARN, "position unknown" + (advice if lost else ""), values
    if not all(estimate.measured(now)):
        start = ", and its start was assumed to be home" if controller.assumed else ""
        return WARN, f"the position is an estimate{start}", values
    return OK, "the position is measured", values
