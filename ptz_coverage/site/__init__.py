"""The site file: one YAML file that describes an installation."""

from ptz_coverage.site.load import load_site
from ptz_coverage.site.model import Site

__all__ = ["Site", "load_site"]
