"""From each sensor's scores to one-to-one assignments: the best one, and marginal probabilities over all of them."""

import numpy as np

from sensorloc.kinematics.signals import Array

_NEGLIGIBLE = 13.0  # nats: an assignment this far behind the best is left out of the sum
_MOST_STATES = 3000  # beyond, the exact sum is slow, and so much is open that an estimate will do
_BALANCING_STEPS = 150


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
    if len(log_probs) == 1:  # nothing competes
        own = np.where(capacity > 0, log_probs, -np.inf)
        weights = np.exp(own - own.max())
        return own.argmax(1), weights / weights.sum()
    places = np.repeat(np.arange(len(capacity)), capacity)
    choice, reduced = hungarian(-log_probs[:, places])
    best = places[choice]
    if not len(best):
        return best, log_probs
    behind = np.full(log_probs.shape, np.inf)
    prices = -log_probs[0, places] - reduced[0]
    viable = _regrets(reduced, choice, prices) < _NEGLIGIBLE
    np.minimum.at(behind.T, places, np.where(viable, reduced, np.inf).T)
    marginals = np.eye(len(capacity))[best]
    rivals = (behind < _NEGLIGIBLE).sum(1)
    in_doubt = np.flatnonzero(rivals > 1)
    if not len(in_doubt):
        return best, marginals
    room = capacity - np.bincount(best[rivals <= 1], minlength=len(capacity))
    order = in_doubt[np.argsort(best[in_doubt], kind="stable")]  # neighbours compete, which keeps the states few
    weights = np.exp(np.minimum(log_probs[order] - log_probs[order, best[order]][:, None], 300))
    exact = _sum_over_assignments(weights, behind[order], room)
    if exact is None:
        return best, _balanced(reduced, prices) @ np.eye(len(capacity))[places]
    marginals[order] = exact
    return best, marginals


def _regrets(reduced: Array, choice: Array, prices: Array) -> Array:
    """How far behind the best one the best assignment with each pairing is.

    A sensor that takes a place starts a chain of moves, which ends when its old place is taken or left empty.
    """
    moves = np.zeros((len(prices), 1)) + prices.max() - prices  # from an empty place, to leave another empty instead
    moves[choice] = reduced
    for via in range(len(moves)):  # Floyd and Warshall
        np.minimum(moves, moves[:, via, None] + moves[via], out=moves)
    return reduced + moves[:, choice].T


def _sum_over_assignments(weights: Array, behind: Array, capacity: Array) -> Array | None:
    """Forward and backward over the sensors. A state counts the uses of each label, in two bits each.

    `behind` holds reduced costs, whose sum along a partial assignment shows early that it is negligible. None if
    there are too many states.
    """
    shifts = 2 * np.arange(len(capacity), dtype=np.int64)
    viable = (behind < _NEGLIGIBLE) & (capacity > 0)
    # A state forgets the labels that no later sensor wants, so the doubts of arms and legs do not multiply.
    wanted_later = np.append(np.logical_or.accumulate(viable[::-1])[-2::-1] @ (3 << shifts), 0)
    forward: Array = np.ones(1)
    states, lag, steps = np.zeros(1, np.int64), np.zeros(1), []
    for sensor, own in enumerate(viable):
        options = np.flatnonzero(own)
        lags = lag[:, None] + behind[sensor, options]
        has_room = (states[:, None] >> shifts[options] & 3) < capacity[options]
        source, option = np.nonzero(has_room & (lags < _NEGLIGIBLE))
        label = options[option]
        states, target = _distinct((states[source] + (1 << shifts[label])) & wanted_later[sensor])
        if len(states) > _MOST_STATES:
            return None
        lag = np.full(len(states), np.inf)
        np.minimum.at(lag, target, lags[source, option])
        weight = weights[sensor, label]
        steps.append((source, label, target, weight, forward))
        forward = np.bincount(target, forward[source] * weight)
        forward = forward / forward.max()
    marginals = np.zeros(weights.shape)
    backward: Array = np.ones(len(states))
    for sensor in reversed(range(len(weights))):
        source, label, target, weight, forward = steps[sensor]
        onward = weight * backward[target]
        marginals[sensor] = np.bincount(label, forward[source] * onward, len(capacity))
        backward = np.bincount(source, onward, len(forward))
        backward = backward / backward.max()
    return marginals / marginals.sum(1, keepdims=True)


def _distinct(values: Array) -> tuple[Array, Array]:
    """As `numpy.unique` with the inverse, whose overhead was a third of a usual decoding."""
    ordered = values[values.argsort()]
    distinct = ordered[np.concatenate(([True], ordered[1:] != ordered[:-1]))]
    return distinct, distinct.searchsorted(values)


def _balanced(reduced: Array, prices: Array) -> Array:
    """Sinkhorn's estimate of the marginals (sensors, places), in bounded time. It errs towards doubt.

    One more row stands for the places that stay empty. A place's price is what the matching would save without it.
    """
    spare = len(prices) - len(reduced)
    weights = np.vstack([np.exp(-reduced), np.exp(prices - prices.max()) + 1e-300])
    totals, columns = np.append(np.ones(len(reduced)), spare), np.ones(len(prices))
    for _ in range(_BALANCING_STEPS):
        columns = 1 / ((totals / (weights @ columns)) @ weights + 1e-300)
    marginals = weights[:-1] * columns
    return marginals / marginals.sum(1, keepdims=True)
