"""The site's ``closeups`` entry."""

from dataclasses import dataclass

from ptz_coverage.files.yaml_document import Document
from ptz_coverage.site.shapes import mapping

CLOSEUPS_SCHEMA = mapping({})


@dataclass(frozen=True)
class CloseupSettings:
    pass


def read_closeups(document: Document) -> CloseupSettings:
    return CloseupSettings()
