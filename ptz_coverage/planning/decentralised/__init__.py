"""The cameras' game with no centre: each camera tracks and chooses, and talks to its neighbours."""
