"""The greedy rules that the MaxFoV and angular papers compare with."""

import numpy as np

from ptz_coverage.model.arrays import Ints
from ptz_coverage.planning.solvers.candidates import CandidateTable


def each_for_itself(table: CandidateTable) -> Ints:
    """Every camera takes its fullest view, whatever the others do."""
    return table.best_rows(table.worth(np.zeros(0, int)))


def cga(table: CandidateTable) -> Ints:
    """Centralised greedy: again and again, fix the camera and view that add the most."""
    choice = np.zeros(0, int)
    for _ in table.by_camera:
        taken = np.isin(table.camera, table.camera[choice])
        choice = np.append(choice, np.where(taken, -np.inf, table.worth(choice)).argmax())
    return np.sort(choice)


def cfa(table: CandidateTable) -> Ints:
    """Centralised force: likewise, by the share that a view takes of what is left in its
    camera's reach. So cameras with little choice go first."""
    reach = np.array([table.members[rows].getnnz(axis=0) > 0 for rows in table.by_camera])
    choice = np.zeros(0, int)
    for _ in table.by_camera:
        left = reach @ (table.weights * (table.watchers(choice) == 0))
        force = table.gains(choice) / np.maximum(left, 1)[table.slot]
        force[np.isin(table.camera, table.camera[choice])] = -1
        strongest = np.where(force == force.max(), table.worth(choice), -np.inf)
        choice = np.append(choice, strongest.argmax())
    return np.sort(choice)


def dga(table: CandidateTable) -> Ints:
    """Distributed greedy: each camera takes its best view, ignoring the targets that cameras of
    higher priority hold. Priority is the order of the site file."""
    choice = np.zeros(0, int)
    for rows in table.by_camera:
        choice = np.append(choice, rows[table.worth(choice)[rows].argmax()])
    return choice
