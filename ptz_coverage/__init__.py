"""A network of pan-tilt-zoom cameras that watch a crowd together."""

__version__ = "0.1.0"
