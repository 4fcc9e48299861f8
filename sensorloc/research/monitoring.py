"""`monitor`: the delay to an alarm, and false alarms an hour, with the shipped model."""

from collections import defaultdict
from itertools import permutations
from typing import Any

import numpy as np

from sensorloc.datasets.trial import RATE_HZ, is_walking
from sensorloc.evaluation.cases import corpus_trials
from sensorloc.kinematics.signals import GRAVITY, Array
from sensorloc.monitoring import Event, Monitor
from sensorloc.research.bench import STRAPPED, Bench
from sensorloc.research.pages import percent
from sensorloc.segments import region_of
from sensorloc.simulation.faults import with_noise
from sensorloc.utils.progress import track
from sensorloc.utils.tables import markdown

_BEFORE_S, _AFTER_S = 30, 30
_ALARMS = ("swapped", "came_off", "moved")


def _events(signals: Array, layout: str | None = None) -> list[Event]:
    monitor = Monitor([str(i) for i in range(len(signals))], RATE_HZ, layout)
    return [event for event in monitor.push(signals[..., :3], signals[..., 3:]) if event.kind in _ALARMS]


def _delay_s(signals: Array, kind: str, sensors: list[int], layout: str | None = None) -> float | None:
    wanted = (kind, sorted(map(str, sensors)))
    return next(
        (
            e.time_s - _BEFORE_S
            for e in _events(signals, layout)
            if (e.kind, sorted(e.sensors)) == wanted and e.time_s > _BEFORE_S
        ),
        None,
    )


def measure(bench: Bench) -> dict[str, Any]:
    """Each person's trials are joined into one stream, and their walks into another."""
    streams: dict[tuple[Any, ...], list[Array]] = defaultdict(list)
    for dataset, _, trial in corpus_trials(bench.corpus, "test", STRAPPED):
        exact = all(len(labels) == 1 for labels in trial.admissible)
        for kind in ("all", *(["walking"] if is_walking(trial.activity) else [])):
            streams[kind, exact, dataset, trial.person, tuple(trial.admissible)].append(trial.signals)
    rng = np.random.default_rng(0)
    counts: dict[str, Any] = {"swapped": [], "came_off": [], "all": [0, 0.0], "walking": [0, 0.0]}
    change, length = round(_BEFORE_S * RATE_HZ), round((_BEFORE_S + _AFTER_S) * RATE_HZ)
    for (kind, exact, *_), pieces in track(list(streams.items()), "monitoring streams"):
        signals = np.concatenate(pieces, 1)
        counts[kind] = [
            counts[kind][0] + len(_events(signals)),
            counts[kind][1] + signals.shape[1] / RATE_HZ / 3600,
        ]
        for start in (
            np.linspace(0, signals.shape[1] - length, 3).astype(int)
            if kind == "walking" and exact and signals.shape[1] >= length
            else []
        ):
            swapped, fallen = (signals[:, start : start + length].copy() for _ in range(2))
            pair = rng.choice(len(signals), 2, replace=False).tolist()
            swapped[pair, change:] = swapped[pair[::-1], change:]
            fallen[pair[:1], change:] = with_noise(np.tile([0, 0, GRAVITY, 0, 0, 0], (1, length - change, 1)), rng)
            counts["swapped"].append(_delay_s(swapped, "swapped", pair))
            counts["came_off"].append(_delay_s(fallen, "came_off", pair[:1]))
    return counts


def _moves(bench: Bench, dataset: str, layout: str | None) -> list[float | None]:
    """One device that goes from one place to another, made of a person's walks with it in each."""
    walks: dict[str, dict[str, list[Array]]] = defaultdict(lambda: defaultdict(list))
    for _, _, trial in corpus_trials(bench.corpus, "test", [dataset]):
        for signals, labels in zip(trial.signals, trial.admissible, strict=True):
            if is_walking(trial.activity):
                walks[trial.person][labels[0]].append(signals)
    before, after, delays = round(_BEFORE_S * RATE_HZ), round(_AFTER_S * RATE_HZ), []
    for places in walks.values():
        joined = {place: np.concatenate(pieces) for place, pieces in places.items() if sum(map(len, pieces)) >= before}
        for first, second in (
            (joined[a], joined[b]) for a, b in permutations(joined, 2) if region_of(a) != region_of(b)
        ):
            signals = np.concatenate([first[-before:], np.resize(second, (after, 6))])[None]
            delays.append(_delay_s(signals, "moved", [0], layout))
    return delays


def tables(bench: Bench) -> dict[str, str]:
    counts = bench.stored(f"monitor_{bench.shipped_id}", lambda: measure(bench))
    counts |= bench.stored(
        f"moves_{bench.shipped_id}",
        lambda: {"logger": _moves(bench, "selfback", None), "phone": _moves(bench, "brajdic", "carried")},
    )
    titles = {
        "swapped": "Two sensors swapped",
        "came_off": "A sensor came off",
        "logger": "A logger moved between wrist and thigh",
        "phone": "A phone moved to another region",
    }
    rows = []
    for kind, name in titles.items():
        delays = [delay for delay in counts[kind] if delay is not None]
        median_and_worst = [f"{value:.0f} s" for value in np.percentile(delays, [50, 100])] if delays else ["–", "–"]
        rows.append([name, len(counts[kind]), percent(len(delays) / len(counts[kind])), *median_and_worst])
    false = [
        [name, f"{counts[k][1]:.2f}", counts[k][0], f"{counts[k][0] / counts[k][1]:.1f}"]
        for name, k in (("Walking", "walking"), ("All activities", "all"))
    ]
    return {
        "monitor": markdown(
            ("Simulated event in a real walk", "Events", f"Alarm within {_AFTER_S} s", "Median delay", "Longest"), rows
        ),
        "false_alarms": markdown(("Real stream", "Hours", "False alarms", "An hour"), false),
    }
