"""Another package, laid out as pip would leave it."""


def install(folder, name, code, entry_points):
    """Python finds it once ``folder`` is on its path. ``entry_points`` is that file's text."""
    (folder / f"{name}.py").write_text(code)
    (info := folder / f"{name}-1.dist-info").mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
    (info / "entry_points.txt").write_text(entry_points)
