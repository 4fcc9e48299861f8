"""The pilot study of Weenk's 2011 thesis (section 3.4): fixed rules on magnitudes alone, for all 17 sensors."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.signal import correlate

from sensorloc.baselines.weenk_features import between_sensors
from sensorloc.baselines.weenk_frame import standing_start
from sensorloc.evaluation.cases import Case
from sensorloc.evaluation.method import Answer, NotApplicable
from sensorloc.kinematics.signals import Array, bridge
from sensorloc.recording import Recording
from sensorloc.segments import SEGMENTS

_LONGEST_LAG_S = 0.7


def _split(sensors: Sequence[int], values: Array, count: int) -> tuple[list[int], list[int]]:
    """The `count` sensors with the largest values, and the rest."""
    order = sorted(sensors, key=lambda i: -values[i])
    return order[:count], order[count:]


def _paired(sensors: list[int], others: list[int], likeness: Array) -> list[int]:
    """Two sensors, ordered so that each is with the one of two others that it is most like."""
    return max((sensors, sensors[::-1]), key=lambda order: likeness[order, others].sum())


def _nearness_in_time(gyr: Array, rate_hz: float) -> Array:
    """Minus the lag at which each two sensors' cross-correlation peaks."""
    centred = gyr - gyr.mean(1, keepdims=True)
    middle = gyr.shape[1] - 1
    most = round(_LONGEST_LAG_S * rate_hz)
    return -np.abs(
        [[correlate(a, b)[middle - most : middle + most + 1].argmax() - most for b in centred] for a in centred]
    )


class PilotTree:
    """Magnitudes say which sensors share a side but not which side that is, so `left` here means one side."""

    def fit(self, cases: Sequence[Case]) -> "PilotTree":
        return self

    def predict(self, recording: Recording, segments: Sequence[str] | None = None) -> list[Answer]:
        if len(recording.ids) != len(SEGMENTS):
            raise NotApplicable("The pilot study's rules need all 17 sensors.")
        signals = np.nan_to_num(bridge(recording.signals(), recording.rate_hz, ends=True))
        stance = standing_start(signals, recording.rate_hz)
        sizes = np.linalg.norm(signals[:, stance.stop if stance else 0 :].reshape(17, -1, 2, 3), axis=-1)
        (mean_acc, mean_gyr), var_gyr = sizes.mean(1).T, sizes[..., 1].var(1)
        correlations = between_sensors(sizes)[..., 0]

        feet, rest = _split(range(17), var_gyr, 2)
        limbs, core = _split(rest, mean_gyr, 8)
        forearms, hands = [], []
        for _ in range(2):
            pair = max(combinations(limbs, 2), key=lambda both: correlations[both])
            (hand,), (forearm,) = _split(pair, mean_gyr, 1)
            hands.append(hand)
            forearms.append(forearm)
            limbs = [i for i in limbs if i not in pair]
        shanks, thighs = _split(limbs, var_gyr, 2)
        upper_arms, core = _split(core, mean_gyr, 2)
        girdle, ends = _split(core, correlations[:, core].sum(1), 3)
        lively = mean_gyr / mean_gyr[core].mean() + mean_acc / mean_acc[core].mean()
        shoulders, sternum = _split(girdle, lively, 2)
        pelvis, head = _split(ends, lively, 1)

        upper_arms = _paired(upper_arms, forearms, correlations)
        shoulders = _paired(shoulders, upper_arms, correlations)
        legs = [*thighs, *shanks]
        shanks = [legs[k] for k in _paired([2, 3], [0, 1], _nearness_in_time(sizes[legs, :, 1], recording.rate_hz))]
        feet = _paired(feet, shanks, correlations)
        if _paired(shanks, forearms, correlations) == shanks:  # a leg goes with the opposite arm
            thighs, shanks, feet = thighs[::-1], shanks[::-1], feet[::-1]
        arms = zip(shoulders, upper_arms, forearms, hands, strict=True)
        legs_by_side = zip(thighs, shanks, feet, strict=True)
        order = [*pelvis, *sternum, *head, *(i for limb in (*arms, *legs_by_side) for i in limb)]
        return [Answer(SEGMENTS[order.index(i)]) for i in range(17)]
