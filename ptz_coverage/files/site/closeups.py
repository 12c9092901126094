"""The site's ``closeups`` entry."""

from ptz_coverage.files.site.shapes import TEXT, list_of, mapping, number, positive
from ptz_coverage.files.yaml_document import Document
from ptz_coverage.model.errors import suggest
from ptz_coverage.model.site import POLICIES, WEIGHTINGS, CloseupSettings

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
