"""From each sensor's scores to one-to-one assignments: the best one, and marginal probabilities over all of them."""

import numpy as np

from sensorloc.common.signals import Array

_NEGLIGIBLE = 14.0  # nats: an assignment this far behind the best is left out of the sum
_MOST_STATES = 25_000  # more than any number of ways to take some of 17 labels


def hungarian(cost: Array) -> tuple[Array, Array]:
    """Each row's column in the cheapest assignment, and the reduced costs. Needs at least as many columns as rows.

    No assignment that uses a pairing costs less than the best plus its reduced cost. SciPy's solver does not return
    those, and importing it takes longer than a whole `identify`.
    """
    rows, columns = cost.shape
    row_price, column_price = cost.min(1), np.zeros(columns)
    owner, choice = np.full(columns, -1), np.full(rows, -1)
    for row, column in enumerate(cost.argmin(1).tolist()):
        if owner[column] < 0:
            owner[column], choice[row] = row, column
    for start in np.flatnonzero(choice < 0).tolist():
        distance, reached_from, done = np.full(columns, np.inf), np.full(columns, -1), np.zeros(columns, bool)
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
    return choice, cost - row_price[:, None] - column_price


def decode(log_probs: Array, capacity: Array) -> tuple[Array, Array]:
    """The best assignment (sensors,), and each pairing's probability (sensors, labels) summed over all assignments.

    Label k may be used `capacity[k]` times.
    """
    log_probs = log_probs.astype(float)
    places = np.repeat(np.arange(len(capacity)), capacity)
    choice, reduced = hungarian(-log_probs[:, places])
    best = places[choice]
    if not len(best):
        return best, log_probs
    behind = np.full(log_probs.shape, np.inf)
    np.minimum.at(behind.T, places, reduced.T)
    weights = np.exp(np.minimum(log_probs - log_probs[np.arange(len(best)), best][:, None], 300))
    order = np.argsort(best, kind="stable")  # neighbours compete for the same labels, which keeps the states few
    marginals = np.zeros(log_probs.shape)
    marginals[order] = _sum_over_assignments(weights[order], behind[order], capacity, best[order])
    return best, marginals


def _sum_over_assignments(weights: Array, behind: Array, capacity: Array, best: Array) -> Array:
    """Forward and backward over the sensors. A state counts the uses of each label, in two bits each.

    `behind` holds reduced costs, whose sum along a partial assignment shows early that it is negligible.
    """
    shifts = 2 * np.arange(len(capacity), dtype=np.int64)
    forward: Array = np.ones(1)
    states, lag, steps, on_best = np.zeros(1, np.int64), np.zeros(1), [], 0
    for sensor, costs in enumerate(behind):
        lags = lag[:, None] + costs
        source, label = np.nonzero((states[:, None] >> shifts & 3 < capacity) & (lags < _NEGLIGIBLE))
        states, target = np.unique(states[source] + (1 << shifts[label]), return_inverse=True)
        lag = np.full(len(states), np.inf)
        np.minimum.at(lag, target, lags[source, label])
        weight, before = weights[sensor, label], forward
        forward = np.bincount(target, before[source] * weight)
        on_best += 1 << shifts[best[sensor]]
        if len(states) > _MOST_STATES:  # only with shared segments or many labels, and next to no evidence
            kept = np.argpartition(-np.where(states == on_best, np.inf, forward), _MOST_STATES)[:_MOST_STATES]
            renumber = np.full(len(states), _MOST_STATES)
            renumber[kept] = np.arange(_MOST_STATES)
            states, forward, lag, target = states[kept], forward[kept], lag[kept], renumber[target]
        forward = forward / forward.max()
        steps.append((source, label, target, weight, before))
    marginals = np.zeros(weights.shape)
    backward: Array = np.ones(len(states))
    for sensor in reversed(range(len(weights))):
        source, label, target, weight, forward = steps[sensor]
        onward = weight * np.append(backward, 0)[target]
        marginals[sensor] = np.bincount(label, forward[source] * onward, len(capacity))
        backward = np.bincount(source, onward, len(forward))
        backward = backward / backward.max()
    return marginals / marginals.sum(1, keepdims=True)
