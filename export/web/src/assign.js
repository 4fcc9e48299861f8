// As sensorloc/inference/assign.py: a label for each sensor, and how likely that and each other label is.
import { calibrated, difference, featuresOfAnswers } from "./confidence.js";
import { decode } from "./decode.js";
import { hasPhones, namesOf, roomOf } from "./layout.js";
import { argmax, InputError, normalised, sum } from "./numbers.js";

// A placement's `levels` are the probabilities of its place, of its part and of its region.
export function placementOf(label, probabilities, labels) {
  const within = (level) => sum(probabilities.filter((_, k) => difference(labels[label], labels[k]) <= level));
  return { label, probabilities, levels: [probabilities[label], within(0), within(1)] };
}

export function assign(predictions, layout, rule) {
  const { labels, capacity, pins } = layout;
  const placements = new Map(
    [...pins].map(([sensor, label]) => [
      sensor,
      placementOf(
        label,
        labels.map((_, k) => Number(k === label)),
        labels,
      ),
    ]),
  );
  const [free, room] = [predictions.trust.worn.filter((sensor) => !pins.has(sensor)), roomOf(layout)];
  if (free.length > sum(room)) {
    throw new InputError(
      `${free.length + pins.size} sensors move, but there are only ${sum(capacity)} segments for them.`,
    );
  }
  const { best, margins } = decode(
    free.map((sensor) => predictions.logProbs[sensor]),
    room,
  );
  const answers = new Map(
    [...free.map((sensor, row) => [sensor, best[row]]), ...pins].map(([sensor, label]) => [sensor, labels[label]]),
  );
  const features = featuresOfAnswers(answers, predictions, hasPhones(layout));
  free.forEach((sensor, row) => {
    const [label, logProbs] = [best[row], predictions.logProbs[sensor]];
    const odds = margins[row].map((margin, k) =>
      Math.exp(-calibrated(rule, margin, features.get(sensor), difference(labels[label], labels[k]))),
    );
    // The margins hold if all sensors are on the layout. A sensor's own score shows when a label was forced on it.
    const [forced, likeliest] = [1 / (1 + (Math.exp(logProbs[label]) / rule.misfit) ** 2), argmax(logProbs)];
    placements.set(
      sensor,
      placementOf(
        label,
        normalised(odds).map((p, k) => p * (1 - forced) + forced * (k === likeliest)),
        labels,
      ),
    );
  });
  return placements;
}

export const knownName = ({ label, levels }, labels, rule) =>
  namesOf(labels[label]).find((_, level) => levels[level] >= rule.enough) ?? null;

// Which labels fall under what is known, or all if nothing is.
export function possibleLabels({ label, levels }, labels, rule) {
  const open = levels.filter((probability) => probability < rule.enough).length;
  return labels.map((name, k) => difference(labels[label], name) + (k !== label) <= open);
}
