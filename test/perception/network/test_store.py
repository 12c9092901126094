import hashlib
import json
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from films import corner_camera
from models import write_yolo
from ptz_coverage.perception.network import store
from scenes import ptz, write_site, yard

COMMIT = "c0ffee" * 6 + "abcd"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        body = self.server.files.get(self.path.partition("?")[0])
        if body is None:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return self.wfile.write(body[: self.server.cut_at])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A file at a URL, and a repository as the hub's API gives it."""
    boxes = np.array([[100.0, 120, 140, 230]])
    model = write_yolo(tmp_path / "made.onnx", "sigmoid detr", boxes, (480, 360), 3).read_bytes()
    plain = write_yolo(tmp_path / "made.onnx", "end to end", boxes, (480, 360)).read_bytes()
    names = ["config.json", "onnx/model.onnx", "onnx/model_q4.onnx", "../outside.onnx"]
    listing = {"sha": COMMIT, "siblings": [{"rfilename": name} for name in names]}
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        http.url, http.asked, http.cut_at = f"http://127.0.0.1:{http.server_port}", [], None
        http.sha256 = hashlib.sha256(plain).hexdigest()
        http.files = {
            "/people.onnx": plain,
            "/api/models/some/people/revision/main": json.dumps(listing).encode(),
            f"/some/people/resolve/{COMMIT}/config.json": b'{"model_type": "d_fine"}',
            f"/some/people/resolve/{COMMIT}/onnx/model.onnx": model,
        }
        monkeypatch.setenv("HF_ENDPOINT", http.url)
        monkeypatch.setenv("PTZ_MODELS", str(tmp_path / "models"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("HF_TOKEN", raising=False)
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield http
        http.shutdown()


def site_with(folder, **detector):
    return write_site(folder, yard(corner_camera(detector={"type": "trained"} | detector), ptz()))


def stored(folder):
    return sorted(path.name for path in (folder / "models").rglob("*") if path.is_file())


def test_a_model_on_the_hub_is_fetched_once_from_one_commit(server, tmp_path, ptz_json, ptz_error):
    site = site_with(tmp_path, model="some/people")
    assert ptz_json("check", site)["ok"]
    assert stored(tmp_path) == ["config.json", "model.onnx"]
    server.asked.clear()
    assert ptz_json("check", site)["ok"]
    assert not server.asked

    message = ptz_error("check", site_with(tmp_path, model="some/people", model_file="x.onnx"))
    assert message.endswith("must be one of: onnx/model.onnx, onnx/model_q4.onnx\n")
    message = ptz_error("check", site_with(tmp_path, model="some/people", revision="v2"))
    assert "404" in message
    assert f"into {tmp_path}/models/hub/some/people/v2" in message


def test_a_download_that_is_wrong_or_broken_leaves_nothing(server, tmp_path, ptz_json, ptz_error):
    url = f"{server.url}/people.onnx?token=hunter2"
    assert "needs its checksum" in ptz_error("check", site_with(tmp_path, model=url))
    message = ptz_error("check", site_with(tmp_path, model=url, sha256="ab" * 32))
    assert f"has the SHA-256 {server.sha256}, not abab" in message
    assert "hunter2" not in message
    site, server.cut_at = site_with(tmp_path, model=url, sha256=server.sha256), 100
    assert "the connection broke" in ptz_error("check", site)
    assert not stored(tmp_path)
    server.cut_at = None
    assert ptz_json("check", site)["ok"]


def test_without_its_server_the_default_says_which_file_to_put_where(
    server, tmp_path, monkeypatch, ptz_json, ptz_error
):
    monkeypatch.setattr(store, "DEFAULT_URL", f"{server.url}/gone.onnx")
    monkeypatch.setattr(store, "DEFAULT_SHA256", server.sha256)
    site, place = site_with(tmp_path), tmp_path / "models" / server.sha256[:12] / "gone.onnx"
    assert f"Download {server.url}/gone.onnx and save it as {place}" in ptz_error("check", site)
    place.parent.mkdir(parents=True)
    place.write_text("<html>the page about the file</html>")
    assert "remove or replace it" in ptz_error("check", site)
    shutil.copy(tmp_path / "made.onnx", place)
    assert ptz_json("check", site)["ok"]


def test_a_path_is_never_looked_for_on_the_hub(server, tmp_path, ptz_error):
    (tmp_path / "weights").mkdir()
    for name in ("weights/absent", "absent/model.onnx"):
        assert "no such model file" in ptz_error("check", site_with(tmp_path, model=name))
    assert "has no ONNX file" in ptz_error("check", site_with(tmp_path, model="weights"))
    assert not server.asked
