"""How well sound but uneven heads follow, and whether the driver blames any of them.

eval "$(./run env)"
PYTHONPATH=test:$PYTHONPATH python benchmarks/driver_following.py HEADS SECONDS
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from driver.uneven_head import follow_targets
from ptz_coverage.files.site import load_site
from scenes import write_site


def main(heads, seconds):
    with tempfile.TemporaryDirectory() as folder:

        def make_site(contents):
            return load_site(write_site(Path(folder), contents))

        runs = [follow_targets(make_site, seed, float(seconds)) for seed in range(int(heads))]
    errors, turning, faults = zip(*runs, strict=True)
    print(f"error in picture widths: mean {np.mean(errors):.4f}, worst head {max(errors):.4f}")
    print(f"turning: {np.mean(turning):.1f} deg/s")
    print("blamed:", {seed: found for seed, found in enumerate(faults) if found} or "none")


if __name__ == "__main__":
    main(*sys.argv[1:])
