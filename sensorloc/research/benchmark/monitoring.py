"""`monitor`: the delay to an alarm, and false alarms an hour, on real people from the test split."""

from collections import defaultdict
from typing import Any

import numpy as np

from sensorloc.common.progress import track
from sensorloc.common.signals import GRAVITY, Array
from sensorloc.monitoring import Event, Monitor
from sensorloc.research.benchmark.bench import Bench
from sensorloc.research.benchmark.pages import markdown, percent
from sensorloc.research.datasets.trial import RATE_HZ, is_walking
from sensorloc.research.evaluation.cases import corpus_trials
from sensorloc.research.simulation.faults import with_noise

_BEFORE_S, _AFTER_S = 15, 30
_ALARMS = ("swapped", "came_off")


def _events(signals: Array) -> list[Event]:
    monitor = Monitor([str(i) for i in range(len(signals))], RATE_HZ)
    return [event for event in monitor.push(signals[..., :3], signals[..., 3:]) if event.kind in _ALARMS]


def _delay_s(signals: Array, kind: str, sensors: list[int]) -> float | None:
    wanted = (kind, sorted(map(str, sensors)))
    return next(
        (
            e.time_s - _BEFORE_S
            for e in _events(signals)
            if (e.kind, sorted(e.sensors)) == wanted and e.time_s > _BEFORE_S
        ),
        None,
    )


def measure(bench: Bench, split: str = "test") -> dict[str, Any]:
    """Each person's trials are joined into one stream, and their walks into another."""
    streams: dict[tuple[Any, ...], list[Array]] = defaultdict(list)
    for dataset, _, trial in corpus_trials(bench.corpus, split, bench.real):
        exact = all(len(labels) == 1 for labels in trial.admissible)
        for kind in ("all", *["walking"] * is_walking(trial.activity)):
            streams[kind, exact, dataset, trial.person, tuple(trial.admissible)].append(trial.signals)
    rng = np.random.default_rng(0)
    found: dict[str, Any] = {"swapped": [], "came_off": [], "all": [0, 0.0], "walking": [0, 0.0]}
    change, length = round(_BEFORE_S * RATE_HZ), round((_BEFORE_S + _AFTER_S) * RATE_HZ)
    for (kind, exact, *_), pieces in track(list(streams.items()), "monitoring streams"):
        signals = np.concatenate(pieces, 1)
        found[kind] = [found[kind][0] + len(_events(signals)), found[kind][1] + signals.shape[1] / RATE_HZ / 3600]
        for start in (
            np.linspace(0, signals.shape[1] - length, 6).astype(int)
            if kind == "walking" and exact and signals.shape[1] >= length
            else []
        ):
            swapped, fallen = (signals[:, start : start + length].copy() for _ in range(2))
            pair = rng.choice(len(signals), 2, replace=False).tolist()
            swapped[pair, change:] = swapped[pair[::-1], change:]
            fallen[pair[:1], change:] = with_noise(np.tile([0, 0, GRAVITY, 0, 0, 0], (1, length - change, 1)), rng)
            found["swapped"].append(_delay_s(swapped, "swapped", pair))
            found["came_off"].append(_delay_s(fallen, "came_off", pair[:1]))
    return found


def tables(bench: Bench) -> dict[str, str]:
    found = bench.stored(f"monitor_{bench.shipped_id}", lambda: measure(bench))
    rows = []
    for name, kind in (("Two sensors swapped", "swapped"), ("A sensor came off", "came_off")):
        delays = [delay for delay in found[kind] if delay is not None]
        spread = [f"{value:.0f} s" for value in np.percentile(delays, [50, 100])] if delays else ["–", "–"]
        rows.append([name, len(found[kind]), percent(len(delays) / len(found[kind])), *spread])
    false = [
        [name, f"{found[k][1]:.2f}", found[k][0], f"{found[k][0] / found[k][1]:.1f}"]
        for name, k in (("Walking", "walking"), ("All activities", "all"))
    ]
    return {
        "monitor": markdown(
            ("Simulated event in a real walk", "Events", f"Alarm within {_AFTER_S} s", "Median delay", "Longest"), rows
        ),
        "false_alarms": markdown(("Real stream", "Hours", "False alarms", "An hour"), false),
    }
