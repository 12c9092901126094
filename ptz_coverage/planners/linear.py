"""LOF-LPG: the production game with the linear objective, in which every sighting counts."""

import numpy as np

from ptz_coverage.arrays import Ints
from ptz_coverage.planners.menu import Menu


def linear(menu: Menu) -> Ints:
    """Maximise equation 5 with the quality of equation 14.

    No term joins two cameras, so the optimum is each camera's own best: the fullest view, and of
    those the most zoomed.
    """
    return menu.best_rows(np.asarray(menu.members @ menu.weights) + 0.5 * menu.zoom)
