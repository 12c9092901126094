"""Trained networks that find people: fetching, running and reading them."""
