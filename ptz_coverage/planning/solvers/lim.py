"""LIM: a bipartite matching, one target to a camera."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ptz_coverage.planning.contract import Plan, Problem
from ptz_coverage.planning.solvers.candidates import CandidateTable


class Lim:
    """As many pairs as there can be, the weightiest first, and the nearest among those. A camera
    then takes the fullest view that holds its target, so bystanders count too."""

    def plan(self, problem: Problem) -> Plan:
        table = CandidateTable.of(problem)
        if not len(table):
            return Plan({}, "feasible")
        members, camera_views = table.members.toarray() > 0, problem.camera_views
        reach = np.array([members[rows].any(axis=0) for rows in table.by_camera])
        eyes = np.array(
            [camera_views[index].camera.mount.position for index in np.unique(table.camera)]
        )
        distances = np.linalg.norm(problem.targets.feet - eyes[:, None], axis=-1)
        gains = reach * (table.weights + 1 - distances / (distances.max() * len(eyes) + 1))
        fullness, choice = table.worth(np.zeros(0, int)), []
        for slot, target in zip(*linear_sum_assignment(gains, maximize=True), strict=True):
            rows = table.by_camera[slot][members[table.by_camera[slot], target]]
            if len(rows):
                choice.append(rows[fullness[rows].argmax()])
        return table.plan(problem, np.array(choice, int), "feasible")
