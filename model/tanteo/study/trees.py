"""How a scenario's tree is shared among jobs."""

import numpy as np

from tanteo.system.case import Case
from tanteo.system.tree import Tree

# Starting a job takes seconds, and so does a node of the Spanish size: 122 units by 6 steps.
_VALUES_IN_A_JOB = 15_000
_MOST_NODES_IN_A_JOB = 100


def parts_of(tree: Tree, case: Case) -> list[list[int]]:
    """The nodes of each job. They depend on no number of cores, so any run can resume another."""
    counts = tree.counts()
    values = case.size("unit") * int(np.bincount(case.timeline.period) @ counts)
    jobs = max(-(-values // _VALUES_IN_A_JOB), -(-sum(counts) // _MOST_NODES_IN_A_JOB))
    return [
        part.tolist() for part in np.array_split(np.arange(sum(counts)), min(jobs, sum(counts)))
    ]
