// As sensorloc/inference/timeline.py: each sensor's intervals, in which it stayed in one place and was mounted one way.
import { assign, knownName, placementOf, possibleLabels } from "./assign.js";
import { change, findChanges, inOrder } from "./changes.js";
import { inWords, isAnchored, namesOf, partOf } from "./layout.js";
import { argmax, argmin, meanOfRows, range, round, sum, where } from "./numbers.js";
import { DECISION, TIMELINE } from "./parameters.js";
import { Trust } from "./trust.js";
import { stretchesS } from "./windows.js";

const CHANGED = "It did not stay in one place, as the warnings say. Split the recording there, or record again.";
const OFF = ["loose", "came_off"];

export const interval = (start_s, end_s, kind = null, turned_deg = null) => ({
  start_s,
  end_s,
  change: kind,
  turned_deg,
  segment: null,
  known: null,
});

const coincide = (a, b) => Math.max(a.startS, b.startS) - Math.min(a.endS, b.endS) < TIMELINE.same_time_s;
const isWithin = ({ spanS }, startS, endS) =>
  spanS[0] > startS - TIMELINE.slack_s && spanS[1] < endS + TIMELINE.slack_s;

// What the network makes of each context by itself.
function byContext(movement, scored, pooled, layout, rule) {
  return movement.contexts.map((context) => {
    const passes = scored.passes.map((ofSensor) => ofSensor.find((pass) => pass.context === context));
    const trust = new Trust(
      pooled.trust.leftOut.map((why, i) => why ?? (passes[i]?.worn >= DECISION.surely_worn ? null : "still")),
    );
    const logProbs = passes.map((pass) => pass?.logProbs.map((value) => Math.max(value, DECISION.least_log_prob)));
    const stretches = stretchesS(movement.windows, context.windows);
    const placements = assign({ ...pooled, trust, logProbs, correlation: context.correlation }, layout, rule);
    return { context, spanS: [stretches[0][0], stretches.at(-1)[1]], placements };
  });
}

// A sensor's mean probabilities in that time, if it is in `least` contexts then.
function meanIn(contexts, sensor, startS, endS, least = 1) {
  const within = contexts.filter((context) => isWithin(context, startS, endS) && context.placements.has(sensor));
  return within.length >= least
    ? meanOfRows(within.map(({ placements }) => placements.get(sensor).probabilities))
    : null;
}

// The changes in the signals, each confirmed, dropped or called a move by the network's scores.
function withNetwork(changes, contexts, durationS) {
  const certain = changes.filter(({ kind }) => kind !== "differs");

  // Of the labels' probabilities before and after a change: 1 if they are the same, and NaN if that is unknown.
  function overlap(change, least = 1) {
    const neighbours = certain.filter((other) => other.sensor === change.sensor && other !== change);
    const startS = Math.max(0, ...neighbours.map(({ endS }) => endS).filter((timeS) => timeS <= change.startS));
    const endS = Math.min(
      durationS,
      ...neighbours.map((other) => other.startS).filter((timeS) => timeS >= change.endS),
    );
    const [before, after] = [
      meanIn(contexts, change.sensor, startS, change.startS, least),
      meanIn(contexts, change.sensor, change.endS, endS, least),
    ];
    return before && after ? sum(before.map((p, k) => Math.min(p, after[k]))) : NaN;
  }

  const kept = certain.map((change) => {
    const shared = overlap(change);
    const [isElsewhere, moved] = [shared < TIMELINE.other_place, { ...change, kind: "moved", turnDeg: null }];
    if (change.kind === "disturbed") return isElsewhere ? moved : { ...change, kind: "loose", endS: durationS };
    // Two sensors that are turned at once have probably been exchanged.
    const withAnother = certain.some((other) => other.sensor !== change.sensor && coincide(other, change));
    return change.kind === "turned" && (isElsewhere || (withAnother && (shared || 0) < TIMELINE.same_place))
      ? moved
      : change;
  });
  for (const sensor of new Set(changes.map((change) => change.sensor))) {
    const elsewhere = changes.filter(
      (change) => change.sensor === sensor && change.kind === "differs" && overlap(change, 2) < TIMELINE.other_place,
    );
    if (elsewhere.length)
      kept.push({ ...elsewhere[argmin(elsewhere.map((change) => overlap(change, 2)))], kind: "moved" });
  }
  return kept;
}

// Whether a sensor is known to be in one place in some contexts, and in another in later ones.
function moveOf(sensor, contexts, labels, rule) {
  const placements = contexts.map((context) => context.placements.get(sensor));
  const possible = placements.map((placement) =>
    placement ? possibleLabels(placement, labels, rule) : labels.map(() => true),
  );
  if (labels.some((_, k) => possible.every((flags) => flags[k]))) return null;
  const numbers = range(contexts.length);
  const against = (some) =>
    labels.map((_, k) => sum(some.map((c) => !possible[c][k] - 1e-3 * (placements[c]?.probabilities[k] ?? 0))));
  const sides = numbers.slice(1).map((next) => [against(numbers.slice(0, next)), against(numbers.slice(next))]);
  const split = argmin(sides.map(([before, after]) => Math.min(...before) + Math.min(...after)));
  const [from, to] = sides[split].map(argmin);
  const [forOld, forNew] = [
    [from, to],
    [to, from],
  ].map(([a, b]) => where(possible.map((flags) => flags[a] && !flags[b])));
  const [early, late] = [forOld.filter((c) => c <= split), forNew.filter((c) => c > split)];
  const support = Math.min(early.length, late.length) - (forOld.length - early.length) - (forNew.length - late.length);
  if (support < 1) return null;
  return {
    ...change(
      sensor,
      "moved",
      [contexts[early.at(-1)].spanS[1], contexts[late[0]].spanS[0]].sort((a, b) => a - b),
    ),
    from,
    to,
    support,
  };
}

// A single context is enough where another sensor goes the other way.
function movesByWhatIsKnown(sensors, contexts, labels, rule) {
  const moves = sensors.map((sensor) => moveOf(sensor, contexts, labels, rule)).filter(Boolean);
  const isTraded = (move) =>
    moves.some((other) => other.from === move.to && other.to === move.from && coincide(other, move));
  return moves
    .filter((move) => isTraded(move) || move.support > 1)
    .map((move) => (isTraded(move) ? { ...move, kind: "traded" } : move));
}

function intervalsOf(changes, contexts, labels, rule, durationS) {
  const intervals = [interval(0, durationS)];
  for (const { kind, startS, endS, turnDeg } of changes) {
    intervals.at(-1).end_s = startS;
    if (OFF.includes(kind)) intervals.push(interval(startS, endS, kind), interval(endS, durationS, "back"));
    else intervals.push(interval(endS, durationS, kind, turnDeg));
  }
  return intervals
    .filter((part) => part.end_s - part.start_s > TIMELINE.slack_s)
    .map((part) => {
      const mean = OFF.includes(part.change) ? null : meanIn(contexts, changes[0].sensor, part.start_s, part.end_s);
      return mean
        ? {
            ...part,
            segment: labels[argmax(mean)],
            known: knownName(placementOf(argmax(mean), mean, labels), labels, rule),
          }
        : part;
    });
}

function changeInWords({ kind, startS, endS, turnDeg, upsideDown }, intervals) {
  const [start, end] = [startS, endS].map(round);
  const when = start === end ? `at about ${start} s` : `between ${start} and ${end} s`;
  if (kind === "turned")
    return `was turned ${upsideDown ? "upside down" : `by about ${turnDeg}°`} ${when}. Each interval needs a rotation of its own`;
  if (kind === "came_off")
    return `changed its place: it came off, and lay still from about ${start} to ${end} s while the others moved`;
  if (kind === "loose") return `worked loose from about ${start} to ${end} s. That time is not used`;
  const around = [
    intervals.findLast((part) => part.end_s <= startS),
    intervals.find((part) => part.start_s >= endS),
  ].filter((part) => part?.segment);
  const places = around.map(({ segment, known }) =>
    namesOf(segment).slice(0, 2).includes(known) ? inWords(known) : `probably ${inWords(partOf(segment))}`,
  );
  const how = kind === "traded" ? "It traded places with another sensor" : "It was moved or put on anew";
  return `changed its place ${when}. ${how}${new Set(places).size === 2 ? `, from ${places[0]} to ${places[1]}` : ""}`;
}

// `passedOver[sensor]` are the contexts that do not count in its one answer. `addTo` hands the rest to some predictions.
export function findTimeline(movement, scored, pooled, layout, rule) {
  const [{ ids }, { worn }, { labels }, { durationS }] = [movement.validated.recording, pooled.trust, layout, pooled];
  const [intervals, unplaced, warnings, passedOver] = [new Map(), [], [], ids.map(() => [])];
  function addTo(predictions) {
    predictions.intervals = intervals;
    predictions.trust.abstain(unplaced, "changed", CHANGED);
    predictions.warnings.push(...warnings);
  }
  if (movement.contexts.length < 2 || worn.length > sum(layout.capacity)) return { passedOver, addTo };

  const anchored = worn.filter((sensor) => isAnchored(labels[argmax(pooled.logProbs[sensor])]));
  const contexts = byContext(movement, scored, pooled, layout, rule);
  let changes = withNetwork(findChanges(movement.windows, worn, anchored), contexts, durationS);
  const atMostTurned = worn.filter((sensor) =>
    changes.every((change) => change.sensor !== sensor || change.kind === "turned"),
  );
  for (const move of movesByWhatIsKnown(worn, contexts, labels, rule).filter(({ sensor }) =>
    atMostTurned.includes(sensor),
  )) {
    const near = changes.filter((change) => change.sensor === move.sensor && coincide(change, move)); // such a turn was this move
    changes = [
      ...changes.filter((change) => !near.includes(change)),
      near.length ? { ...near[0], kind: move.kind, turnDeg: null } : move,
    ];
  }
  for (const sensor of new Set(changes.sort(inOrder).map((change) => change.sensor))) {
    const listed = changes.filter((change) => change.sensor === sensor);
    intervals.set(sensor, intervalsOf(listed, contexts, labels, rule, durationS));
    let counted = intervals.get(sensor).filter((part) => !OFF.includes(part.change));
    if (listed.some(({ kind }) => kind !== "turned")) {
      unplaced.push(sensor);
      counted = counted.sort((a, b) => a.end_s - a.start_s - (b.end_s - b.start_s)).slice(-1);
    }
    const outside = contexts
      .filter((context) => !counted.some((part) => isWithin(context, part.start_s, part.end_s)))
      .map(({ context }) => context);
    if (scored.passes[sensor].some(({ context }) => !outside.includes(context))) passedOver[sensor] = outside;
    warnings.push(
      ...listed.slice(0, 3).map((change) => `${ids[sensor]} ${changeInWords(change, intervals.get(sensor))}.`),
    );
    if (listed.length > 3) warnings.push(`${ids[sensor]} changed ${listed.length - 3} more times: see its intervals.`);
  }
  return { passedOver, addTo };
}
