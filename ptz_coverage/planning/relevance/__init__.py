"""How much each part of a site matters, and the views that cover it."""
