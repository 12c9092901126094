"""``ptz camera goto`` under generated faults, for every protocol and kind of move.

    eval "$(./run env)"
    PYTHONPATH=test:$PYTHONPATH python benchmarks/driver_faults.py FIRST_SEED LAST_SEED [PATTERN]

It runs on a simulated clock, against emulators on loopback. A pattern picks among the cases.
"""

import re
import sys
import tempfile
from collections import defaultdict
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from driver.bench import Bench
from driver.emulators.web import PASSWORD
from driver.faults import CASES, try_goto, violations
from driver.simulated_time import Scheduler


def one_trial(case, seed):
    with pytest.MonkeyPatch.context() as patch, ExitStack() as stack:
        patch.setenv("CAMERA_PASSWORD", PASSWORD)
        Scheduler().install(patch)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))

        def bench(*arguments, **options):
            return stack.enter_context(closing(Bench(folder, *arguments, **options)))

        return try_goto(bench, patch, *case, seed)


def main(first, last, pattern=""):
    trials = defaultdict(list)
    for seed in range(int(first), int(last) + 1):
        for case in (case for case in CASES if re.search(pattern, " ".join(case))):
            trial = one_trial(case, seed)
            if broken := violations(trial, *case[1:]):
                print(seed, *case, broken, trial, flush=True)
            trials[case[2]].append((trial, broken))
    print("fault      trials arrived violations strayed_deg")
    for fault, found in trials.items():
        arrived = sum(trial.exit_code == 0 for trial, _ in found)
        broken = sum(bool(broken) for _, broken in found)
        strayed = max(trial.strayed for trial, _ in found)
        print(f"{fault:10} {len(found):6} {arrived:7} {broken:10} {strayed:11.0f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
