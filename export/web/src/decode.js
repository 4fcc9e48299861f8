// As sensorloc/inference/decoding.py: the best one-to-one assignment, and how far every other pairing lies behind it.
import { argmin, range, where } from "./numbers.js";

// Each row's column in the cheapest assignment.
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
  return choice;
}

// A sensor that takes another slot starts a chain of moves, which ends in its own old slot. The cheapest chains are
// shortest paths among the slots.
function maxMarginals(cost, choice) {
  const [extra, slots] = [
    cost.map((row, sensor) => row.map((value) => value - row[choice[sensor]])),
    range(cost[0].length),
  ];
  const chains = slots.map((slot) => (choice.includes(slot) ? [...extra[choice.indexOf(slot)]] : slots.map(() => 0)));
  for (const via of slots) {
    for (const from of slots)
      chains[from] = slots.map((to) => Math.min(chains[from][to], chains[from][via] + chains[via][to]));
  }
  return extra.map((row, sensor) => row.map((value, slot) => value + chains[slot][choice[sensor]]));
}

// Each sensor's label, and by how many nats the best assignment with each other label is less likely.
export function decode(logProbs, capacity) {
  if (!logProbs.length) return { best: [], margins: [] };
  const slots = capacity.flatMap((count, label) => range(count).map(() => label));
  const cost = logProbs.map((row) => slots.map((label) => -row[label]));
  const choice = hungarian(cost);
  const margins = maxMarginals(cost, choice).map((row) =>
    capacity.map((_, label) => Math.min(...row.filter((_, slot) => slots[slot] === label))),
  );
  return { best: choice.map((slot) => slots[slot]), margins };
}
