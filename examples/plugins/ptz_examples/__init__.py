"""One plug-in of each kind. Each has a module of its own, so that it loads only what it needs."""
