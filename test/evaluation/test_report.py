import base64
from html.parser import HTMLParser

from scenes import write_site, yard


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.sources, self.texts = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_stands_alone_compares_planners_and_keeps_names_as_text(tmp_path, ptz_json):
    name = "<script>alert(1)</script> & $\\co"
    site, folder = write_site(tmp_path, yard(name=name)), tmp_path / "new" / "report"

    result = ptz_json("simulate", site, "--planner", "lpg,cga", "--seconds", 4, "--report", folder)

    page = Page((folder / "index.html").read_text())
    assert name in page.texts
    assert "script" not in page.tags
    assert list(result["planners"]) == ["lpg", "cga"]
    assert all(f"{run['coverage']:.1%}" in page.texts for run in result["planners"].values())
    assert len(page.sources) == 1 + 2 + 2  # coverage, the site twice, two heads
    prefix = "data:image/png;base64,"
    assert all(base64.b64decode(s.removeprefix(prefix))[1:4] == b"PNG" for s in page.sources)
