"""Command lines whose JSON is held. They run in a copy of the stored files."""

import films
from scenes import write_site, yard

LINES = {
    "init": "init fresh.yaml",
    "check": "check site.yaml",
    "plan": "plan site.yaml targets.csv --worth",
    "plan em": "plan site.yaml targets.csv --planner em",
    "simulate": "simulate site.yaml --people people.csv --seconds 5 --planner cga --poses out.csv",
    "replay": "replay bag --planner cga",
    "track": "track filmed/site.yaml --out tracks.csv --truth filmed/truth.csv",
    "calibrate landmarks": "calibrate calibrated.yaml corner --landmarks landmarks.csv --dry-run",
    "calibrate homography": "calibrate calibrated.yaml corner --homography floor.txt --dry-run",
    "calibrate aims": "calibrate site.yaml near --aims aims.csv --dry-run",
    "camera status": "camera site.yaml near status",
    "camera goto": "camera site.yaml near goto 5 -25 58",
    "camera stop": "camera site.yaml near stop",
}


def write_film(folder):
    (folder := folder / "filmed").mkdir()
    films.write_video(folder / "film.avi", films.corner_camera(), seconds=3)
    write_site(folder, yard(films.corner_camera(video={"source": "film.avi"})))
    places = [(t, i, *place) for t in (0, 3) for i, (place, _) in enumerate(films.crossing(t))]
    rows = [",".join(map(str, row)) for row in [("t", "id", "x", "y"), *places]]
    (folder / "truth.csv").write_text("\n".join(rows))
