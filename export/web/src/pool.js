// Step 4, as sensorloc/inference/pool.py: from each context's scores to one for the whole recording.
import { clamp, dot, logOdds, max, normalised, sum, where } from "./numbers.js";
import { ONE_BODY } from "./score.js";

export const [SURELY_WORN, LEAST_LOG_PROB] = [0.7, -16];
const [WORN, MOST_TELLING, OFTEN] = [0.5, 7, 1 / 3];

// Contexts that are alike count as one. Those that tell most count most, and only unlike ones add certainty.
function pooledScores(looks, seen, rule) {
  const rows = looks.map(({ logProbs }) => logProbs.map((value) => Math.max(value, LEAST_LOG_PROB)));
  const alike = looks.map((a) => looks.map((b) => Math.exp(-sum(a.traits.map((value, k) => (value - b.traits[k]) ** 2)))));
  const telling = rows.map((row) => clamp(logOdds(Math.exp(max(row))), 0, MOST_TELLING));
  const weights = normalised(looks.map(({ weight, worn }, c) => ((weight * (worn + 0.01)) / sum(alike[c])) * Math.exp(rule.preference * telling[c])));
  const distinct = 1 / dot(weights, alike.map((row) => dot(row, weights)));
  const means = rows[0].map((_, k) => dot(weights, rows.map((row) => row[k])));
  const [best, gain] = [max(means), distinct ** rule.variety * Math.min(1, seen / OFTEN)];
  return means.map((value) => Math.max(best + (value - best) * gain, LEAST_LOG_PROB));
}

export function pool(found, scored, rule) {
  const { copies, crossed, warnings } = found.validated;
  const worn = scored.looks.map((own) => dot(normalised(own.map((look) => look.weight * (look.worn + 0.1))), own.map((look) => look.worn)));
  const leftOut = found.leftOut.map((why, i) => why ?? (worn[i] < WORN ? "not_worn" : null));
  const wearing = where(leftOut.map((why) => !why));
  const allInDoubt = crossed.some(({ kind }) => kind === "axes") || scored.oneBody < ONE_BODY || leftOut.filter((why) => why === "not_worn").length > wearing.length;
  const most = max(scored.looks.map((own) => own.length));
  return {
    logProbs: scored.looks.map((own) => (own.length ? pooledScores(own, own.length / most, rule) : null)),
    hasGyroscope: found.accOnly.map((only) => !only),
    leftOut,
    worn: wearing,
    doubted: worn.map((share, i) => allInDoubt || share < SURELY_WORN || [...copies.values()].includes(i) || crossed.some(({ sensors }) => sensors.includes(i))),
    whyDoubted: [],
    alike: worn.map((_, i) => worn.map((_, j) => Math.min(...found.contexts.map(({ alike }) => alike[i][j])))),
    usedS: found.usedS,
    warnings: [...warnings, ...found.warnings, ...scored.warnings],
    notes: found.notes,
  };
}
