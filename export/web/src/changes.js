// As sensorloc/inference/changes.py: sensors that did not stay where they were. Pooling would average that away.
import { assign } from "./assign.js";
import { difference } from "./confidence.js";
import { stretchesS } from "./find_movement.js";
import { inWords, namesOf, regionOf, widened } from "./layout.js";
import { argmax, max, range, runs, sum, where } from "./numbers.js";
import { LEAST_LOG_PROB, SURELY_WORN } from "./pool.js";
import { isStill } from "./signals.js";

const ADVICE = "It did not stay in one place, as the warnings say. Split the recording there, or record again.";
const [STEPS_M_S2, WINDOWS_OFF] = [1, 3];

// For each sensor: the labels under its `known` in one context, or all of them, and their probabilities.
function knownIn(context, scored, findings, layout, rule) {
  const looks = scored.looks.map((own) => own.find((look) => look.context === context));
  const worn = findings.worn.filter((i) => looks[i]?.worn >= SURELY_WORN);
  const logProbs = looks.map((look) => look?.logProbs.map((value) => Math.max(value, LEAST_LOG_PROB)));
  const [placements, { labels }] = [assign({ ...findings, worn, logProbs, alike: context.alike }, layout, rule), layout];
  return looks.map((_, i) => {
    if (!placements.has(i)) return { possible: labels.map(() => true), shares: labels.map(() => 0) };
    const { label, probabilities, levels } = placements.get(i);
    const open = levels.filter((share) => share < rule.enough).length;
    return { possible: labels.map((name, k) => difference(labels[label], name) + (k !== label) <= open), shares: probabilities };
  });
}

function changeIn(stretches) {
  const labels = range(stretches[0].possible.length);
  if (labels.some((k) => stretches.every(({ possible }) => possible[k]))) return null;
  const liking = (some) => labels.map((k) => sum(some.map(({ possible, shares }) => 1e-3 * shares[k] - !possible[k])));
  const sides = range(stretches.length - 1).map((split) => [liking(stretches.slice(0, split + 1)), liking(stretches.slice(split + 1))]);
  const split = argmax(sides.map((both) => sum(both.map(max))));
  const places = sides[split].map(argmax);
  const [forOld, forNew] = [places, [...places].reverse()].map(([a, b]) => where(stretches.map(({ possible }) => possible[a] && !possible[b])));
  const [early, late] = [forOld.filter((c) => c <= split), forNew.filter((c) => c > split)];
  const support = Math.min(early.length, late.length) - (forOld.length - early.length) - (forNew.length - late.length);
  const exact = [early, late].map((own) => Math.min(2, ...own.map((c) => where(stretches[c].possible).length - 1)));
  return support < 1 ? null : { after: early.at(-1), before: late[0], places, exact, support };
}

// Nothing on a body lies still while its legs and trunk are shaken by steps.
function cameOff({ windows }, findings, labels, sensor) {
  const others = findings.worn.filter((i) => i !== sensor && ["leg", "trunk"].includes(regionOf(labels[argmax(findings.logProbs[i])])));
  const shaken = (w) => others.length && others.filter((i) => windows.spreads[i][w][0] > STEPS_M_S2).length >= 0.75 * others.length;
  const off = runs(windows.spreads[sensor].map((own, w) => isStill(own) && shaken(w))).find(([start, stop]) => stop - start >= WINDOWS_OFF);
  const [[start, stop] = []] = off ? stretchesS(windows, range(off[1]).slice(off[0])) : [];
  return off && `it came off, and lay still from about ${start.toFixed(0)} to ${stop.toFixed(0)} s while the others moved`;
}

export function doubtChanged(found, scored, findings, stated, rule) {
  const { labels } = stated;
  const layout = { labels, capacity: widened(stated).map((is, k) => Math.max(is, stated.capacity[k])), pins: new Map() };
  if (found.contexts.length < 2 || findings.worn.length > sum(layout.capacity)) return;
  const contexts = [...found.contexts].sort((a, b) => a.windows[0] - b.windows[0]);
  const looks = contexts.map((context) => knownIn(context, scored, findings, layout, rule));
  const changes = findings.leftOut.map((_, i) => changeIn(looks.map((look) => look[i])));
  const isTraded = ({ places: [from, to], before }) => changes.some((other) => other?.places[0] === to && other.places[1] === from && Math.abs(other.before - before) <= 2);
  for (const sensor of findings.worn) {
    let text = cameOff(found, findings, labels, sensor);
    const change = changes[sensor];
    if (!text && change && (change.support > 1 || isTraded(change))) {
      const [last, first] = [change.after, change.before].map((c) => stretchesS(found.windows, contexts[c].windows));
      const [from, to] = change.places.map((k, side) => inWords(namesOf(labels[k])[change.exact[side]] ?? labels[k]));
      text = `it was on ${from} until about ${((last.at(-1)[1] + first[0][0]) / 2).toFixed(0)} s, and then on ${to}`;
    }
    if (!text) continue;
    [findings.doubted[sensor], findings.whyDoubted[sensor]] = [true, ADVICE];
    findings.warnings.push(`${found.validated.recording.ids[sensor]} changed its place: ${text}.`);
  }
}
