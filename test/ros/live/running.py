"""``ptz up`` in the background, and a crowd that keeps it busy for as long as a test takes."""

import json
import signal
import subprocess
import sys

from scenes import two_groups

_LEG = 15  # seconds from one side of the yard to the other


def write_pacing_people(folder, seconds=900):
    rows = [
        f"{t},{person},{x},{y}"
        for t in range(0, seconds + 1, _LEG)
        for person, (x, y, _) in enumerate(two_groups(t % (2 * _LEG)))
    ]
    path = folder / "people.csv"
    path.write_text("\n".join(["t,id,x,y", *rows]))
    return path


class Up:
    def __init__(self, log, *arguments, prefix=()):
        self.log = log
        command = [*prefix, sys.executable, "-m", "ptz_coverage", "up", *arguments, "--json"]
        with log.open("w") as file:
            self.process = subprocess.Popen(map(str, command), stdout=subprocess.PIPE, stderr=file)

    def stop(self):
        """Its result, as after Ctrl-C."""
        self.process.send_signal(signal.SIGINT)
        output, _ = self.process.communicate(timeout=60)
        assert self.process.returncode == 0, self.log.read_text()
        return json.loads(output)

    def close(self):
        self.process.terminate()
        self.process.wait(60)
