"""From each sensor's scores to the best one-to-one assignment, and to how far every other pairing lies behind it."""

import numpy as np

from sensorloc.kinematics.signals import Array


def hungarian(cost: Array) -> Array:
    """Each row's column in the cheapest assignment. Needs at least as many columns as rows.

    This is the shortest augmenting path form (Jonker and Volgenant 1987). Importing SciPy's would take longer than a
    whole `identify`.
    """
    rows, columns = cost.shape
    row_price, column_price = cost.min(1), np.zeros(columns)
    owner, choice = np.full(columns, -1), np.full(rows, -1)
    for row, column in enumerate(cost.argmin(1).tolist()):
        if owner[column] < 0:
            owner[column], choice[row] = row, column
    for start in np.flatnonzero(choice < 0).tolist():
        distance = np.full(columns, np.inf)
        reached_from = np.full(columns, -1)
        done = np.zeros(columns, bool)
        row, so_far = start, 0.0
        while row >= 0:  # Dijkstra, to the nearest free column
            through = so_far + cost[row] - row_price[row] - column_price
            closer = ~done & (through < distance)
            distance[closer], reached_from[closer] = through[closer], row
            column = np.where(done, np.inf, distance).argmin()
            done[column], so_far, row = True, distance[column], owner[column]
        passed = done & (owner >= 0)
        row_price[start] += so_far
        row_price[owner[passed]] += so_far - distance[passed]
        column_price[done] -= so_far - distance[done]
        while column >= 0:
            row = reached_from[column]
            owner[column], choice[row], column = row, column, choice[row]
    return choice


def decode(log_probs: Array, capacity: Array) -> tuple[Array, Array]:
    """The best assignment and its max-marginals.

    Args:
        log_probs: (sensors, labels).
        capacity: (labels,). How many sensors each label may take.

    Returns:
        Each sensor's label (sensors,), and the margins (sensors, labels): by how many nats the best assignment with
        that pairing is less likely than the best of all. They are infinite for a label without capacity.
    """
    slots = np.repeat(np.arange(len(capacity)), capacity)
    margins = np.full(log_probs.shape, np.inf)
    if not len(log_probs):
        return np.empty(0, int), margins
    cost = -log_probs[:, slots].astype(float)
    choice = hungarian(cost)
    np.minimum.at(margins.T, slots, _max_marginals(cost, choice).T)
    return slots[choice], margins


def _max_marginals(cost: Array, choice: Array) -> Array:
    """(sensors, slots). A sensor that takes another slot starts a chain of moves, which ends in its own old slot.

    The cheapest chains are shortest paths among the slots. An empty slot's occupant is a dummy, who moves at no cost.
    """
    extra = cost - cost[np.arange(len(cost)), choice][:, None]
    if len(cost) == 1:
        return extra
    chains = np.zeros((cost.shape[1],) * 2)
    chains[choice] = extra
    for via in range(len(chains)):  # Floyd and Warshall
        np.minimum(chains, chains[:, via, None] + chains[via], out=chains)
    return extra + chains[:, choice].T
