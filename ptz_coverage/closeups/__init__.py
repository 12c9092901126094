"""Close-ups: who gets which camera, and what is kept of it."""
