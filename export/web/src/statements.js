// As sensorloc/inference/statements.py: pins and lists of segments are held against what the network says unprompted.
import { knownName } from "./assign.js";
import { opposite, partOf, sideOf } from "./layout.js";
import { argmax, sum } from "./numbers.js";
import { DECISION } from "./parameters.js";

const BY_ANOTHER = "It rests on a pin or a list of segments that the signals contradict, as the warnings say.";

// A place or a part outside the `stated` labels that is `odds` times as likely as all of them together, or null.
function likelierPlace({ probabilities }, stated, labels, odds) {
  const outside = probabilities.map((p, k) => (stated[k] ? 0 : p));
  const byPart = labels.map((label) => sum(outside.filter((_, k) => partOf(labels[k]) === partOf(label))));
  const label = argmax(byPart.map((p, k) => p + outside[k]));
  if (byPart[label] <= odds * sum(probabilities.filter((_, k) => stated[k]))) return null;
  return outside[label] > 0.8 * byPart[label] ? labels[label] : partOf(labels[label]);
}

// Adds abstentions to `trust`. Once a statement is contradicted, the other sensors keep only the answers that hold without it.
export function abstainIfContradicted(ids, unprompted, prompted, { labels, capacity, pins }, rule, trust) {
  const [contradictions, warnings] = [new Map(), []];
  for (const [sensor, placement] of unprompted) {
    const isPinned = pins.has(sensor);
    const stated = capacity.map((count, k) => (isPinned ? k === pins.get(sensor) : count > 0));
    const likelier = likelierPlace(placement, stated, labels, isPinned ? DECISION.pin_odds : DECISION.list_odds);
    if (!likelier) continue;
    contradictions.set(sensor, likelier);
    const statement = isPinned ? `is pinned to ${labels[pins.get(sensor)]}` : "should be on one of the segments given";
    warnings.push(`${ids[sensor]} ${statement}, but its signal says ${likelier}.`);
  }
  const isMirrored = [...contradictions].some(
    ([sensor, likelier]) => prompted.has(sensor) && likelier === opposite(labels[prompted.get(sensor).label]),
  );
  if (isMirrored) warnings.push("If the sides that you gave are right, check the sign of the acceleration.");
  for (const [sensor, { label }] of contradictions.size ? prompted : []) {
    if (contradictions.has(sensor)) {
      trust.abstain(
        [sensor],
        "contradicted",
        `It looks more like ${contradictions.get(sensor)}. Check the ${pins.has(sensor) ? "pin" : "list of segments"}.`,
      );
    } else if (
      (isMirrored && sideOf(labels[label])) ||
      !unprompted.has(sensor) ||
      knownName(unprompted.get(sensor), labels, rule) !== labels[label]
    ) {
      trust.abstain([sensor], "contradicted", BY_ANOTHER);
    }
  }
  return { contradictions, warnings };
}
