"""The candidate views of one camera."""
