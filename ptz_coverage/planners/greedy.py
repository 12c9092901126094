"""The greedy rules that the MaxFoV and angular papers compare with."""

import numpy as np

from ptz_coverage.arrays import Ints
from ptz_coverage.planners.menu import Menu


def each_for_itself(menu: Menu) -> Ints:
    """Every camera takes its fullest view, whatever the others do."""
    return menu.best_rows(menu.worth(np.zeros(0, int)))


def cga(menu: Menu) -> Ints:
    """Centralised greedy: again and again, fix the camera and view that add the most."""
    choice = np.zeros(0, int)
    for _ in menu.by_camera:
        taken = np.isin(menu.camera, menu.camera[choice])
        choice = np.append(choice, np.where(taken, -np.inf, menu.worth(choice)).argmax())
    return np.sort(choice)


def cfa(menu: Menu) -> Ints:
    """Centralised force: likewise, by the share that a view takes of what is left in its
    camera's reach. So cameras with little choice go first."""
    reach = np.array([menu.members[rows].getnnz(axis=0) > 0 for rows in menu.by_camera])
    choice = np.zeros(0, int)
    for _ in menu.by_camera:
        left = reach @ (menu.weights * (menu.watchers(choice) == 0))
        force = menu.gains(choice) / np.maximum(left, 1)[menu.slot]
        force[np.isin(menu.camera, menu.camera[choice])] = -1
        strongest = np.where(force == force.max(), menu.worth(choice), -np.inf)
        choice = np.append(choice, strongest.argmax())
    return np.sort(choice)


def dga(menu: Menu) -> Ints:
    """Distributed greedy: each camera takes its best view, ignoring the targets that cameras of
    higher priority hold. Priority is the order of the site file."""
    choice = np.zeros(0, int)
    for rows in menu.by_camera:
        choice = np.append(choice, rows[menu.worth(choice)[rows].argmax()])
    return choice
