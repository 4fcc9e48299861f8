// As sensorloc/inference/decoding.py: the best one-to-one assignment, and each pairing's probability over all of them.
import { argmax, dot, max, normalised, range, sum, where } from "./numbers.js";

const [NEGLIGIBLE, MOST_STATES, BALANCING_STEPS] = [13, 3000, 150];
const argmin = (values) => argmax(values.map((value) => -value));

// Each row's column in the cheapest assignment, and the reduced costs.
function hungarian(cost) {
  const columns = range(cost[0].length);
  const [rowPrice, columnPrice] = [cost.map((row) => Math.min(...row)), columns.map(() => 0)];
  const [owner, choice] = [columns.map(() => -1), cost.map(() => -1)];
  cost.map(argmin).forEach((column, row) => {
    if (owner[column] < 0) [owner[column], choice[row]] = [row, column];
  });
  for (const start of where(choice.map((column) => column < 0))) {
    const [distance, reachedFrom, done] = [Infinity, -1, false].map((value) => columns.map(() => value));
    let [row, soFar, column] = [start, 0, -1];
    while (row >= 0) {
      for (const k of columns) {
        const through = soFar + cost[row][k] - rowPrice[row] - columnPrice[k];
        if (!done[k] && through < distance[k]) [distance[k], reachedFrom[k]] = [through, row];
      }
      column = argmin(distance.map((value, k) => (done[k] ? Infinity : value)));
      [done[column], soFar, row] = [true, distance[column], owner[column]];
    }
    rowPrice[start] += soFar;
    for (const k of where(done)) {
      if (owner[k] >= 0) rowPrice[owner[k]] += soFar - distance[k];
      columnPrice[k] -= soFar - distance[k];
    }
    while (column >= 0) {
      row = reachedFrom[column];
      [owner[column], choice[row], column] = [row, column, choice[row]];
    }
  }
  return [choice, cost.map((own, row) => own.map((value, k) => value - rowPrice[row] - columnPrice[k]))];
}

// How far behind the best one the best assignment with each pairing is, by the cheapest chain of moves that it starts.
function regrets(reduced, choice, prices) {
  const moves = prices.map((_, k) => (choice.includes(k) ? [...reduced[choice.indexOf(k)]] : prices.map((price) => max(prices) - price)));
  for (const via of range(moves.length)) {
    for (const row of moves) row.forEach((cost, k) => (row[k] = Math.min(cost, row[via] + moves[via][k])));
  }
  return reduced.map((row, i) => row.map((cost, k) => cost + moves[k][choice[i]]));
}

// Forward and backward over the sensors. A state counts the uses of the labels that later sensors still want.
function sumOverAssignments(weights, behind, capacity) {
  const viable = behind.map((own) => where(own.map((lag, k) => lag < NEGLIGIBLE && capacity[k] > 0)));
  let states = [{ uses: capacity.map(() => 0), lag: 0, forward: 1 }];
  const steps = [];
  for (const [sensor, options] of viable.entries()) {
    const [wanted, next, moves] = [new Set(viable.slice(sensor + 1).flat()), new Map(), []];
    for (const source of states) {
      for (const label of options) {
        const lag = source.lag + behind[sensor][label];
        if (source.uses[label] >= capacity[label] || lag >= NEGLIGIBLE) continue;
        const uses = source.uses.map((count, k) => (wanted.has(k) ? count + (k === label) : 0));
        const key = uses.join("");
        if (!next.has(key)) next.set(key, { uses, lag, forward: 0 });
        const target = next.get(key);
        target.lag = Math.min(target.lag, lag);
        target.forward += source.forward * weights[sensor][label];
        moves.push({ source, label, target });
      }
    }
    if (next.size > MOST_STATES) return null;
    states = [...next.values()];
    steps.push(moves);
  }
  const marginals = weights.map((row) => row.map(() => 0));
  for (const sensor of range(steps.length).reverse()) {
    for (const { source, label, target } of steps[sensor]) {
      const onward = weights[sensor][label] * (sensor === steps.length - 1 ? 1 : (target.backward ?? 0));
      marginals[sensor][label] += source.forward * onward;
      source.backward = (source.backward ?? 0) + onward;
    }
  }
  return marginals.map(normalised);
}

// Sinkhorn's estimate, in bounded time. One more row stands for the places that stay empty.
function balanced(reduced, prices, places, logProbs) {
  const weights = [...reduced.map((row) => row.map((value) => Math.exp(-value))), prices.map((price) => Math.exp(price - max(prices)) + 1e-300)];
  const totals = [...reduced.map(() => 1), places.length - reduced.length];
  let columns = places.map(() => 1);
  for (let step = 0; step < BALANCING_STEPS; step++) {
    const rows = weights.map((row, i) => totals[i] / dot(row, columns));
    columns = places.map((_, k) => 1 / (sum(weights.map((row, i) => rows[i] * row[k])) + 1e-300));
  }
  return logProbs.map((own, i) => normalised(own.map((_, label) => sum(places.map((at, k) => (at === label ? weights[i][k] * columns[k] : 0))))));
}

export function decode(logProbs, capacity) {
  if (logProbs.length === 1) {
    const own = logProbs[0].map((value, label) => (capacity[label] > 0 ? value : -Infinity));
    const top = Math.max(...own);
    return { best: [own.indexOf(top)], marginals: [normalised(own.map((value) => Math.exp(value - top)))] };
  }
  const places = capacity.flatMap((room, label) => Array(room).fill(label));
  const [choice, reduced] = hungarian(logProbs.map((row) => places.map((label) => -row[label])));
  const best = choice.map((place) => places[place]);
  const prices = places.map((label, k) => -logProbs[0][label] - reduced[0][k]);
  const viable = regrets(reduced, choice, prices).map((row) => row.map((lag) => lag < NEGLIGIBLE));
  const behind = reduced.map((row, i) => capacity.map((_, label) => Math.min(...row.filter((_, k) => places[k] === label && viable[i][k]))));
  const marginals = best.map((own) => capacity.map((_, label) => Number(label === own)));
  const order = where(behind.map((row) => row.filter((lag) => lag < NEGLIGIBLE).length > 1)).sort((a, b) => best[a] - best[b]);
  const room = capacity.map((count, label) => count - best.filter((own, i) => own === label && !order.includes(i)).length);
  const weights = order.map((i) => logProbs[i].map((value) => Math.exp(value - logProbs[i][best[i]])));
  const exact = sumOverAssignments(weights, order.map((i) => behind[i]), room);
  if (!exact) return { best, marginals: balanced(reduced, prices, places, logProbs) };
  order.forEach((i, row) => (marginals[i] = exact[row]));
  return { best, marginals };
}
