"""The site's ``closeups`` entry."""

from dataclasses import dataclass
from pathlib import Path

from ptz_coverage.errors import suggest
from ptz_coverage.files.yaml_document import Document
from ptz_coverage.site.shapes import TEXT, list_of, mapping, number, positive

# The scheduling paper's six: (no) preemption, single or multiple observation and class.
PAPERS_POLICIES = ("NPSOSC", "NPMOSC", "NPMOMC", "PSOSC", "PMOSC", "PMOMC")
POLICIES = ("deadline", *PAPERS_POLICIES)
WEIGHTINGS = ("redirection", "centre", "none")

CLOSEUPS_SCHEMA = mapping(
    {},
    {
        "cameras": list_of(TEXT, 0, 2000),
        "policy": {"enum": list(POLICIES)},
        "weighting": {"enum": list(WEIGHTINGS)},
        "cutoff_s": positive(3600),
        "record_s": number(0.1, 600),
        "height_share": number(0.05, 0.9),
        "gaze_maps": TEXT,
        "folder": TEXT,
        "keep_days": positive(36500),
        "keep_mb": positive(1e9),
    },
)


@dataclass(frozen=True)
class CloseupSettings:
    cameras: tuple[str, ...] = ()  # reserved, whatever the planner
    policy: str = POLICIES[0]
    weighting: str = WEIGHTINGS[0]
    cutoff: float | None = None  # None: by the running average
    record: float = 2.0
    height_share: float = 0.6
    gaze_maps: Path | None = None
    folder: Path | None = None  # None: nothing is recorded
    keep_days: float = 7.0
    keep_mb: float = 2000.0


def read_closeups(document: Document) -> CloseupSettings:
    entry = {key.removesuffix("_s"): v for key, v in document.data.get("closeups", {}).items()}
    heads = [camera["name"] for camera in document.data["cameras"] if camera["type"] == "ptz"]
    entry["cameras"] = tuple(entry.get("cameras", ()))
    for index, name in enumerate(entry["cameras"]):
        if name not in heads:
            cause = f"there is no such PTZ camera; {suggest(name, heads)}"
            raise document.error(("closeups", "cameras", index), cause)
    for key in {"folder", "gaze_maps"} & set(entry):
        entry[key] = document.path.parent / entry[key]
    return CloseupSettings(**entry)
