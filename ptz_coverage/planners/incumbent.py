"""A good choice of views, quickly: the answer that a solver has to beat."""

from ptz_coverage.arrays import Ints
from ptz_coverage.planners.greedy import cga
from ptz_coverage.planners.menu import Menu


def incumbent(menu: Menu) -> Ints:
    """The better of two starts, each improved: the greedy choice, and not moving at all."""
    nearest = menu.best_rows(-menu.costs)
    return max(improve(menu, cga(menu)), improve(menu, nearest), key=menu.merit)


def improve(menu: Menu, choice: Ints) -> Ints:
    """Make the best change of one camera's view, for as long as there is one."""
    choice, slot = choice.copy(), menu.slot
    while True:
        values = menu.worth(choice)
        better_by = values - values[choice][slot]
        row = better_by.argmax()
        if better_by[row] <= 0:
            return choice
        choice[slot[row]] = row
