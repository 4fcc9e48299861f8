"""Left-out labs under device faults, and on signals that are not one body's."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from sensorloc.datasets.trial import RATE_HZ, is_walking
from sensorloc.errors import InputError
from sensorloc.evaluation.cases import Case
from sensorloc.evaluation.cross_validation import CrossValidation
from sensorloc.evaluation.scoring import LAYOUTS, mean_fraction
from sensorloc.identification import identify
from sensorloc.inference.model import Model
from sensorloc.kinematics.signals import resample, sample_at
from sensorloc.recording import Recording
from sensorloc.research.bench import Bench, select
from sensorloc.research.folds import cross_validated
from sensorloc.research.pages import percent
from sensorloc.simulation import faults
from sensorloc.utils.tables import markdown

Fault = Callable[[Case, np.random.Generator], Case]


def _at_rate(rate_hz: float, case: Case, _: np.random.Generator) -> Case:
    return replace(case, signals=resample(case.signals, RATE_HZ, rate_hz), rate_hz=rate_hz)


def _offset(most_s: float, synchronized: bool, case: Case, rng: np.random.Generator) -> Case:
    """Each clock is off by up to `most_s` either way. The ends that some sensor then lacks are cut."""
    margin = int(np.ceil(most_s * RATE_HZ))
    positions = np.arange(margin, case.signals.shape[1] - margin)
    signals = np.stack(
        [sample_at(signal, positions + rng.uniform(-most_s, most_s) * RATE_HZ) for signal in case.signals]
    )
    return replace(case, signals=signals, synchronized=synchronized)


_FAULTS: dict[str, Fault] = {
    "None": lambda case, _: case,
    **{f"Sampled at {rate} Hz": partial(_at_rate, rate) for rate in (20, 400)},
    "Clipped at 2 g and 250 °/s": lambda case, _: replace(case, signals=faults.clipped(case.signals, 2, 250)),
    "Gyroscope bias of 3 °/s on each axis": lambda case, rng: replace(
        case, signals=faults.with_gyroscope_bias(case.signals, 3, rng)
    ),
    "5% of packets lost": lambda case, rng: replace(case, signals=faults.with_lost_packets(case.signals, 0.05, rng)),
    "Clocks off by up to ±0.5 s, taken as shared": partial(_offset, 0.5, True),
    "Clocks off by up to ±0.5 s, `--clock separate`": partial(_offset, 0.5, False),
}


def tables(bench: Bench) -> dict[str, str]:
    folds = cross_validated(bench)
    walks = [case for case in bench.strapped_cases if is_walking(case.activity)]

    def faulty(fault: Fault) -> list[Case]:
        rng = np.random.default_rng(0)
        return [fault(case, rng) for case in walks]

    rows = []
    for number, (name, fault) in enumerate(_FAULTS.items()):
        outcomes = bench.outcomes(f"fault_{number}_{folds.id}", lambda: folds.network, partial(faulty, fault))
        cells = [percent(mean_fraction(select(outcomes, True, layout))) for layout in LAYOUTS]
        rows.append([name, *cells, sum(o.ok and not o.right for o in outcomes)])
    header = ("Fault, in walking", "Right, layout known", "Right, layout unknown", "Wrong `ok`")
    impostors = bench.stored(f"impostors_{folds.id}", lambda: _impostors(walks, folds))
    return {
        "robustness": markdown(header, rows),
        "impostors": markdown(
            ("Input", "Set-ups", "With any `ok`"),
            [[name, len(ok), percent(sum(ok) / len(ok))] for name, ok in impostors.items()],
        ),
    }


def _any_ok(recording: Recording, model: Model) -> bool:
    try:
        return any(sensor.status == "ok" for sensor in identify(recording, model=model).sensors)
    except InputError:
        return False


def _impostors(walks: list[Case], folds: CrossValidation) -> dict[str, list[bool]]:
    rng = np.random.default_rng(1)
    flagged: dict[str, list[bool]] = {}
    for name, vibration in (("Noise, simulated", False), ("A machine's vibration, simulated", True)):
        fakes = (faults.not_a_body(rng, int(rng.integers(1, 9)), 300, RATE_HZ, vibration) for _ in range(200))
        flagged[name] = [
            _any_ok(Recording(fake[..., :3], fake[..., 3:], RATE_HZ), folds.network(walks[0].dataset).model)
            for fake in fakes
        ]
    real = [case for case in walks if not case.simulated and case.signals.shape[1] == 300]
    for case in real:
        others = [
            o for o in real if o.dataset == case.dataset and o.person != case.person and o.layout() == case.layout()
        ]
        if others:
            other, signals = others[rng.integers(len(others))], case.signals.copy()
            for sensor in range(len(signals) // 2):
                signals[sensor] = other.signals[other.admissible.index(case.admissible[sensor])]
            flagged.setdefault("Half the sensors from another person walking in the same lab, real", []).append(
                _any_ok(replace(case, signals=signals).recording(), folds.network(case.dataset).model)
            )
    return flagged
