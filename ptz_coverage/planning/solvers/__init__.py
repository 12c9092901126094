"""The papers' methods of choosing one view for each camera."""
