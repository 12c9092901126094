"""The papers' experiments, and speed beside peers."""
