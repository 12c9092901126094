"""The site file: one YAML file that describes an installation."""

from ptz_coverage.files.site.load import load_site

__all__ = ["load_site"]
