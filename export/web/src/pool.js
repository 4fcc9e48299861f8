// As sensorloc/inference/pool.py: from each context's scores to one for the whole recording.
import { clamp, dot, logOdds, max, normalised, rounded, sum, where } from "./numbers.js";
import { DECISION } from "./parameters.js";
import { Trust } from "./trust.js";

const UNFITTED = "This model has no fitted confidence, so `ok` may be wrong more often.";

// Similar contexts count as one. Those that tell most count most, and only unlike ones add certainty.
function pooledScores(passes, seen, rule) {
  const rows = passes.map(({ logProbs }) => logProbs.map((value) => Math.max(value, DECISION.least_log_prob)));
  const similarity = passes.map((a) =>
    passes.map((b) => Math.exp(-sum(a.descriptor.map((value, k) => (value - b.descriptor[k]) ** 2)))),
  );
  const telling = rows.map((row) => clamp(logOdds(Math.exp(max(row))), 0, DECISION.most_telling));
  const weights = normalised(
    passes.map(
      ({ weight, worn }, c) => ((weight * (worn + 0.01)) / sum(similarity[c])) * Math.exp(rule.preference * telling[c]),
    ),
  );
  const distinct =
    1 /
    dot(
      weights,
      similarity.map((row) => dot(row, weights)),
    );
  const means = rows[0].map((_, k) =>
    dot(
      weights,
      rows.map((row) => row[k]),
    ),
  );
  const [best, gain] = [max(means), distinct ** rule.variety * Math.min(1, seen / DECISION.often)];
  return means.map((value) => Math.max(best + (value - best) * gain, DECISION.least_log_prob));
}

export function pool(movement, scored, model) {
  const { recording, copies, crossed, warnings } = movement.validated;
  const worn = scored.passes.map((passes) =>
    dot(
      normalised(passes.map((pass) => pass.weight * (pass.worn + 0.1))),
      passes.map((pass) => pass.worn),
    ),
  );
  const trust = new Trust(movement.leftOut.map((why, i) => why ?? (worn[i] < DECISION.worn ? "not_worn" : null)));
  const everyone = worn.map((_, i) => i);
  trust.abstain(copies.values(), "copied");
  trust.abstain(
    crossed.some(({ kind }) => kind === "axes") ? everyone : crossed.flatMap(({ sensors }) => sensors),
    "gyroscope",
  );
  trust.abstain(
    where(worn.map((probability, i) => !movement.leftOut[i] && probability < DECISION.surely_worn)),
    "smooth",
  );
  const notWorn = trust.leftOut.filter((why) => why === "not_worn").length;
  if (scored.oneBody < DECISION.one_body || notWorn > trust.worn.length) trust.abstain(everyone, "not_one_body");
  const most = max(scored.passes.map((passes) => passes.length));
  return {
    logProbs: scored.passes.map((passes) =>
      passes.length ? pooledScores(passes, passes.length / most, model.rule) : null,
    ),
    hasGyroscope: movement.accOnly.map((only) => !only),
    correlation: everyone.map((i) =>
      everyone.map((j) => Math.min(...movement.contexts.map(({ correlation }) => correlation[i][j]))),
    ),
    trust,
    usedS: movement.usedS,
    warnings: [...warnings, ...movement.warnings, ...scored.warnings, ...(model.fitted ? [] : [UNFITTED])],
    notes: movement.notes,
    intervals: new Map(),
    leftBehind: movement.windows.walking.includes(true) ? where(trust.leftOut.map((why) => why === "still")) : [],
    durationS: rounded(recording.signals[0].length / 6 / recording.rate, 2),
  };
}
