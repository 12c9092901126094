"""A good choice of views, quickly: the answer that a solver has to beat."""

import numpy as np

from ptz_coverage.arrays import Floats, Ints
from ptz_coverage.planners.menu import Menu


def incumbent(menu: Menu) -> Ints:
    """The better of two starts, each improved: the greedy choice, and not moving at all."""
    nearest = menu.best_rows(-menu.costs)
    return max(improve(menu, greedy(menu)), improve(menu, nearest), key=menu.merit)


def greedy(menu: Menu) -> Ints:
    """Again and again, fix the camera and view that add the most."""
    choice = np.zeros(0, int)
    for _ in menu.by_camera:
        taken = np.isin(menu.camera, menu.camera[choice])
        choice = np.append(choice, np.where(taken, -np.inf, worth(menu, choice)).argmax())
    return np.sort(choice)


def improve(menu: Menu, choice: Ints) -> Ints:
    """Make the best change of one camera's view, for as long as there is one."""
    choice, slot = choice.copy(), menu.slot
    while True:
        values = worth(menu, choice)
        better_by = values - values[choice][slot]
        row = better_by.argmax()
        if better_by[row] <= 0:
            return choice
        choice[slot[row]] = row


def worth(menu: Menu, choice: Ints) -> Floats:
    """What each row would add to the other cameras' choice. One target outweighs any cost."""
    return menu.gains(choice) * float(menu.costs.max() + 1) - menu.costs
