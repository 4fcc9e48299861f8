// As sensorloc/quality/gyroscope.py and screening.py: gyroscopes that are late, in other axes or of another scale.
import { bestMappings, MAPPINGS, nameOf, residual } from "./axes.js";
import { argmax, centred, max, mean, median, range, round, sum, where } from "./numbers.js";
import { GYROSCOPE } from "./parameters.js";
import { channel, GRAVITY, variance } from "./signals.js";

const SCALES = range(30).map((k) => 2 ** ((k - 13) / 5));

// How much a window turns, or 0 if it has a gap, a clipped gyroscope or hard impacts.
function gyrRms(window) {
  const [acc, gyr] = [0, 3].map((first) => range(3).map((c) => channel(window, first + c)));
  const top = max(gyr.flat().map(Math.abs));
  const clipped =
    top > GYROSCOPE.least_range_rad_s && gyr.flat().filter((value) => Math.abs(value) > 0.999 * top).length > 2;
  const gentle = 3 * mean(acc.flat().map((value) => value ** 2)) < (GYROSCOPE.violent_g * GRAVITY) ** 2;
  return gentle && !clipped ? Math.sqrt(sum(gyr.map(variance))) || 0 : 0;
}

// How well a sensor's two instruments agree at each lag, with every frequency made equally loud.
function agreement(windows, rate) {
  const samples = windows[0].length / 6;
  const [size, most] = [
    2 ** Math.floor(1.4 * samples).toString(2).length,
    Math.min(round(GYROSCOPE.lags_s[1] * rate), Math.floor(0.4 * samples)),
  ];
  const [bins, cos, sin] = [
    range(size / 2 + 1),
    ...[Math.cos, Math.sin].map((wave) => range(size).map((k) => wave((2 * Math.PI * k) / size))),
  ];
  const taper = range(samples).map((t) => Math.sin((Math.PI * (t + 1)) / (samples + 1)) ** 0.5);
  const whitened = (window, first) => {
    const axes = range(3).map((c) => centred(channel(window, first + c)).map((value, t) => value * taper[t]));
    const spectra = axes.map((ofAxis) =>
      bins.map((k) =>
        [cos, sin].map((wave) => ofAxis.reduce((total, value, t) => total + value * wave[(k * t) % size], 0)),
      ),
    );
    const power = bins.map((k) => sum(spectra.map((spectrum) => spectrum[k][0] ** 2 + spectrum[k][1] ** 2)));
    const floor = 1e-3 * mean(power) + 1e-12;
    return spectra.map((spectrum) =>
      spectrum.map((parts, k) =>
        parts.map((part) =>
          k < round((GYROSCOPE.lag_slowest_hz * size) / rate) ? 0 : part / Math.sqrt(power[k] + floor),
        ),
      ),
    );
  };
  const both = windows.map((window) => [whitened(window, 0), whitened(window, 3)]);
  const crossed = range(9).map((pair) =>
    bins.map((k) => {
      const terms = both.map(([acc, gyr]) => [...acc[Math.floor(pair / 3)][k], ...gyr[pair % 3][k]]);
      return [sum(terms.map(([a, b, c, d]) => a * c + b * d)), sum(terms.map(([a, b, c, d]) => a * d - b * c))];
    }),
  );
  const at = (products, lag) =>
    products.reduce(
      (total, [re, im], k) =>
        total + (k % (size / 2) ? 2 : 1) * (re * cos[(k * lag) % size] + im * sin[(k * lag) % size]),
      0,
    ) / size;
  const squares = range(2 * most + 3).map((k) =>
    sum(crossed.map((products) => at(products, size + k - most - 1) ** 2)),
  );
  return range(2 * most + 1).map((k) => Math.log(squares[k] + 2 * squares[k + 1] + squares[k + 2] + 1e-12));
}

function lagsS(windows, rate) {
  const curves = windows.map((ofSensor) => agreement(ofSensor, rate));
  const [most, near] = [(curves[0].length - 1) / 2, Math.floor(GYROSCOPE.lags_s[0] * rate)];
  const gains = curves.map((curve) => max(curve) - max(curve.slice(most - near, most + near + 1)));
  const needed = GYROSCOPE.lag_gain * (2 * where(gains).length <= gains.length ? GYROSCOPE.lag_gain_alone : 1);
  return curves.map((curve, row) =>
    gains[row] > needed && max(curve) - median(curve) > GYROSCOPE.lag_peak ? (argmax(curve) - most) / rate : 0,
  );
}

function scaleOf(windows, rate) {
  const logs = SCALES.map((scale) =>
    mean(windows.map((window) => Math.log(residual(window, { ...MAPPINGS[0], signs: [scale, scale, scale] }, rate)))),
  );
  const best = argmax(logs.map((value) => -value));
  const needed =
    (SCALES[best] > 1 ? GYROSCOPE.scale_gains[0] : GYROSCOPE.scale_gains[1]) * (windows.length === 1 ? 2 : 1);
  const isDip = Math.min(logs[0], logs.at(-1)) > logs[best] + 0.1;
  return isDip &&
    Math.min(...logs.slice(11, 16)) - logs[best] > needed &&
    logs[best] < Math.log(GYROSCOPE.scale_fit_m_s2)
    ? 1 / SCALES[best]
    : 0;
}

// Each has its sensors, its kind (lag, axes or scale) and its value. `sample` is from validate.js.
export function inconsistencies({ windows, rate, hasGyroscope }, onlyIfGlaring = false) {
  if (windows[0][0].length / 6 < GYROSCOPE.least_s * rate) return [];
  const liveliest = windows.map((ofSensor) => {
    const ranked = ofSensor.map((window) => [gyrRms(window), window]).sort((a, b) => b[0] - a[0]);
    return ranked
      .slice(0, GYROSCOPE.windows_tested)
      .filter(([size]) => size > GYROSCOPE.least_rad_s)
      .map(([, window]) => window);
  });
  const rotating = where(liveliest.map((ofSensor) => ofSensor.length));
  const isGlaring = (firsts) =>
    firsts.some(([window]) => residual(window, MAPPINGS[0], rate) > GYROSCOPE.glaring_m_s2) ||
    lagsS(firsts, rate).some(Boolean);
  if (!rotating.length || (onlyIfGlaring && !isGlaring(rotating.map((i) => liveliest[i].slice(0, 1))))) return [];
  const lags = lagsS(
    rotating.map((i) => liveliest[i]),
    rate,
  );
  const inconsistencies = where(lags).map((row) => ({ sensors: [rotating[row]], kind: "lag", value: lags[row] }));
  const rest = rotating.filter((_, row) => !lags[row]);
  for (const [m, rows] of rest.length
    ? bestMappings(
        rest.map((i) => liveliest[i]),
        rate,
      )
    : []) {
    inconsistencies.push({
      sensors: rows.length === rest.length ? where(hasGyroscope) : rows.map((row) => rest[row]),
      kind: "axes",
      value: nameOf(m),
    });
  }
  const unexplained = rest.filter((i) => !inconsistencies.some(({ sensors }) => sensors.includes(i)));
  return [
    ...inconsistencies,
    ...unexplained
      .map((i) => ({ sensors: [i], kind: "scale", value: scaleOf(liveliest[i], rate) }))
      .filter(({ value }) => value),
  ];
}
