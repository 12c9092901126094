"""Pictures and video files of plain figures, projected with OpenCV's own geometry."""

import contextlib
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

SIZE = (480, 360)
RED, BLUE, GREEN = (40, 40, 190), (190, 70, 30), (50, 150, 40)


def corner_camera(name="corner", **changes):
    entry = {"name": name, "type": "fixed", "position": [10, -6, 7], "rpy_deg": [0, 25, 90]}
    return entry | {"resolution": list(SIZE), "hfov_deg": 55} | changes


def project(entry, points, distortion=()):
    width, height = entry["resolution"]
    focal = width / 2 / np.tan(np.radians(entry["hfov_deg"]) / 2)
    base = Rotation.from_euler("xyz", entry["rpy_deg"], degrees=True).as_matrix()
    ahead, left, up = ((np.reshape(points, (-1, 3)) - entry["position"]) @ base).T
    matrix = np.array([[focal, 0, width / 2], [0, focal, height / 2], [0, 0, 1]])
    local, none = np.column_stack([-left, -up, ahead]), np.zeros(3)
    return cv2.projectPoints(local, none, none, matrix, np.array([*distortion, 0, 0, 0, 0.0][:4]))[
        0
    ][:, 0]


def outline(entry, place, height=1.7, distortion=()):
    """Of a figure that narrows towards the feet and the crown."""
    turns = np.linspace(0, 2 * np.pi, 16)
    rings = [(0, 0.08), (0.45, 0.2), (0.8, 0.25), (1, 0.07)]
    points = [
        (place[0] + radius * np.cos(turn), place[1] + radius * np.sin(turn), share * height)
        for share, radius in rings
        for turn in turns
    ]
    return project(entry, points, distortion)


def box_of(entry, place, height=1.7, distortion=()):
    pixels = outline(entry, place, height, distortion)
    return np.concatenate([pixels.min(axis=0), pixels.max(axis=0)])


def floor(entry):
    blotches = np.random.default_rng(0).uniform(135, 165, (12, 16, 1)).repeat(3, axis=2)
    return cv2.resize(blotches.astype(np.uint8), entry["resolution"], interpolation=cv2.INTER_CUBIC)


def picture(entry, people, random=None):
    """``people`` are pairs of a place and a colour."""
    image = floor(entry)
    for place, colour in sorted(people, key=lambda person: -person[0][1]):
        hull = cv2.convexHull((16 * (outline(entry, place) - 0.5)).astype(np.int32))
        cv2.fillConvexPoly(image, hull, colour, shift=4)
    if random is not None:
        image = cv2.add(image, random.integers(0, 6, image.shape, np.uint8))
    return image


def crossing(time):
    """Two people who come in from either side, and pass each other."""
    return [((4 + 1.5 * time, 4), RED), ((17.5 - 1.5 * time, 6.5), BLUE)]


def write_video(path, entry, seconds=6, fps=10, scene=crossing):
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"MJPG"), fps, entry["resolution"])
    for frame in range(seconds * fps):
        writer.write(picture(entry, scene(frame / fps) if frame else []))
    writer.release()
    return path


class MjpegServer(ThreadingHTTPServer):
    """A network camera on loopback. Frame ``n`` is ``self.frame(n)``, and there are 25 a second."""

    def __init__(self, frame):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.frame, self.sent, self.mode = frame, 0, "sending"
        self.url = f"http://127.0.0.1:{self.server_port}/video.mjpg"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.mode = "off"
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.server.mode == "off":
            return self.send_error(503)
        self.send_response(200)
        self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
        self.end_headers()
        with contextlib.suppress(OSError):
            while self.server.mode != "off":
                if self.server.mode == "sending":
                    self.server.sent += 1
                    jpeg = cv2.imencode(".jpg", self.server.frame(self.server.sent))[1].tobytes()
                    part = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n"
                    self.wfile.write(part % len(jpeg) + jpeg + b"\r\n")
                time.sleep(0.04)
        return None

    def log_message(self, *_):
        pass
