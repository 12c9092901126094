"""LIM: a bipartite matching, one target to a camera."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ptz_coverage.planners.contract import Plan, Problem
from ptz_coverage.planners.menu import Menu


class Lim:
    """As many pairs as there can be, the weightiest first, and the nearest among those. A camera
    then takes the fullest view that holds its target, so bystanders count too."""

    def plan(self, problem: Problem) -> Plan:
        menu = Menu.of(problem)
        if not len(menu):
            return Plan({}, "feasible")
        members, offers = menu.members.toarray() > 0, problem.offers
        reach = np.array([members[rows].any(axis=0) for rows in menu.by_camera])
        eyes = np.array([offers[index].camera.mount.position for index in np.unique(menu.camera)])
        distances = np.linalg.norm(problem.targets.feet - eyes[:, None], axis=-1)
        gains = reach * (menu.weights + 1 - distances / (distances.max() * len(eyes) + 1))
        fullness, choice = menu.worth(np.zeros(0, int)), []
        for slot, target in zip(*linear_sum_assignment(gains, maximize=True), strict=True):
            rows = menu.by_camera[slot][members[menu.by_camera[slot], target]]
            if len(rows):
                choice.append(rows[fullness[rows].argmax()])
        return menu.plan(problem, np.array(choice, int), "feasible")
