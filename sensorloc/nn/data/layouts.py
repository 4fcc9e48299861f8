"""Which of a trial's sensors a person wears, and what the user says of them. Masks run over a model's labels."""

from collections.abc import Sequence

import numpy as np

from sensorloc.kinematics.signals import Array
from sensorloc.segments import ARM, LAYOUTS, LEG, PLACES, TRUNK, both, opposite, part_of, side_of, usual_labels

# Set-ups that people wear, the commoner ones more than once. Each is also worn on one side only.
_WORN = [
    *[LAYOUTS["lower_body"]] * 2,
    LAYOUTS["lower_body_trunk"],
    *[LAYOUTS["upper_body"]] * 2,
    (*TRUNK, *both(*ARM[1:], *LEG)),
    ("pelvis", "sternum", *both("upper_arm", "forearm", *LEG)),
    ("pelvis", "sternum", *both("forearm", "foot")),
    ("pelvis", "head", *both("forearm", "lower_leg")),
    ("sternum", *both("upper_arm", "forearm", "upper_leg", "lower_leg")),
    ("pelvis", *both("foot")),
    ("pelvis", *both("lower_leg")),
    ("pelvis", *both("upper_leg", "lower_leg")),
    both("forearm", "upper_leg"),
    both("forearm", "lower_leg"),
]
_WORN_ON_ARMS = [
    *[both("forearm")] * 2,
    *[both("upper_arm", "forearm")] * 3,
    *[both("forearm", "hand")] * 2,
    both(*ARM[1:]),
    ("sternum", *both("forearm")),
    ("pelvis", *both("forearm")),
    ("sternum", *both("upper_arm", "forearm")),
    ("sternum", *both(*ARM[1:])),
    ("pelvis", "sternum", *both("upper_arm", "forearm")),
    ("pelvis", "head", *both(*ARM[1:])),
    ("sternum", *both("upper_arm")),
    both("upper_arm"),
]
# How often a device is worn there by itself, against 1 elsewhere.
_ALONE = {"forearm": 5, "pelvis": 4, "sternum": 3, "upper_leg": 3, "lower_leg": 2, "foot": 2, "hand": 0.4} | {
    "head": 1.5,
    "upper_arm": 1.3,
    "shoulder": 0.15,
    "trouser_pocket": 5,
    "held": 5,
    "jacket_pocket": 6,
    **dict.fromkeys(("back_pocket", "backpack", "handbag"), 4),
}
# What a strapped sensor counts as among the carried places, and a phone among the segments.
_AS_CARRIED = {"upper_leg": ["trouser_pocket"], "sternum": ["jacket_pocket"], "hand": ["held"]}
_AS_SEGMENT = {
    "trouser_pocket": both("upper_leg"),
    "back_pocket": ("pelvis", *both("upper_leg")),
    "jacket_pocket": ("sternum",),
    "held": both("hand"),
}


class Layouts:
    """Draws realistic subsets of sensors, and the lists of segments that a user might state for them."""

    def __init__(self, labels: Sequence[str]) -> None:
        def mask(names: Sequence[str]) -> Array:
            return np.array([label in names for label in labels])

        self.usual, self.carried = mask(usual_labels(labels)), mask(LAYOUTS["carried"])
        self.has_phones = set(PLACES) <= set(labels)
        self._worn, self._on_arms = (np.array([mask(names) for names in kind]) for kind in (_WORN, _WORN_ON_ARMS))
        self._parts = np.unique([part_of(label) for label in labels], return_inverse=True)[1]
        self._sides = np.array([side_of(label) or "" for label in labels])
        self._either_side = np.array([mask([label, opposite(label)]) for label in labels])
        self._alone = np.array([_ALONE.get(part_of(label), 1.0) for label in labels])
        self._as_carried = self.carried & np.array([mask([x, *_AS_CARRIED.get(part_of(x), [])]) for x in labels])
        self._as_segment = self.usual & np.array([mask([x, *_AS_SEGMENT.get(x, [])]) for x in labels])

    def family(self, rng: np.random.Generator, admissible: Array) -> tuple[Array, Array]:
        """The labels in play, carried places or segments, and each sensor's admissible labels among them."""
        if not self.has_phones:
            return self.usual, admissible
        has_phone = (admissible @ ~self.usual).any()
        as_carried, as_segment = admissible @ self._as_carried, admissible @ self._as_segment
        as_carried[admissible @ ~self._as_carried.any(1)] = False  # a knee sensor, which may be on the shank
        chance = 0.85 if has_phone else 0.35 if len(admissible) <= 2 else 0.06
        if as_carried.any() and (rng.random() < chance or not as_segment.any()):
            return self.carried, as_carried
        return self.usual, as_segment

    def subset(self, rng: np.random.Generator, admissible: Array, family: Array, arm_task: bool) -> Array:
        """Which sensors are worn: mostly layouts that people use, sometimes any."""
        count, choice = len(admissible), rng.random()
        if family is self.carried or choice < 0.28:
            weights = (admissible * self._alone).max(1)
            size = min(count, 1 if family is not self.carried or choice < 0.7 else rng.integers(2, 5))
            chosen = rng.choice(count, size, replace=False, p=weights / weights.sum())
            return chosen[np.unique(admissible[chosen], axis=0, return_index=True)[1]] if size > 1 else chosen
        if choice < (0.39 if count > 9 else 0.66):
            return np.arange(count)
        if choice < 0.82 and count > 9:
            layouts = self._on_arms if rng.random() < (0.85 if arm_task else 0.3) else self._worn
            wanted = layouts[rng.integers(len(layouts))]
        elif choice < 0.93:
            wanted = (rng.random(self._parts.max() + 1) < rng.uniform(0.25, 0.8))[self._parts]
        else:
            return np.flatnonzero(rng.permutation(count) <= int(count * rng.random() ** 1.5))
        if rng.random() < 0.2:
            wanted = wanted & (self._sides != ("left", "right")[rng.integers(2)])
        keep = np.flatnonzero(admissible @ wanted)
        return keep if len(keep) else np.arange(count)

    def stated(self, rng: np.random.Generator, admissible: Array, family: Array) -> Array:
        """The labels that the user says are in use: often nothing is said, and now and then it is wrong."""
        choice, in_use = rng.random(), admissible.any(0)
        if choice < (0.8 if len(admissible) == 1 or family is self.carried else 0.5):
            return family
        stated = in_use @ self._either_side if len(admissible) == 1 or rng.random() < 0.15 else in_use.copy()
        if rng.random() < 0.2:
            stated |= family & (rng.random(self._parts.max() + 1) < rng.uniform(0.1, 0.6))[self._parts]
        if rng.random() < 0.05:
            stated &= ~admissible[rng.integers(len(admissible))]
            stated[rng.choice(np.flatnonzero(family & ~in_use if (family & ~in_use).any() else family))] = True
        return np.asarray(stated if stated.sum() >= max(2, len(admissible)) else family)
