"""People at work with their arms, standing or seated: assembling, packing, shelving, eating, grooming, exercising."""

from dataclasses import dataclass

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, lagged, lowpass
from sensorloc.simulation.body import INDEX, RATE_HZ, SIDES, Motion, ramp, wander
from sensorloc.simulation.posing import Paths, pose, resized
from sensorloc.simulation.reaching import BACK, OUT, PRONATION, SWING, X, Z, grip, reach
from sensorloc.simulation.stepping import footsteps


@dataclass(frozen=True)
class Task:
    """The statistics of one kind of work, from which its movements are drawn."""

    grips: str  # where the leading hand goes, the likelier places more than once. None in an exercise
    other: str  # where the other hand is when it is idle or helps
    together: float  # the fraction of people whose hands do one thing, as with a box
    rhythm: float  # the fraction of stops at which the hand repeats a stroke
    seated: float
    stop_s: tuple[float, float] = (0.1, 1.6)
    other_busy: tuple[float, ...] = (0.1, 0.4, 0.9)  # how much the other hand may do, up to 1


_REST = (0.02, 0.05, 0.1)
TASKS = {
    "assembling": Task("bench bench bench far far", "bench bench bench lap", 0.15, 0.6, 0.6),
    "packing": Task("bench box box far far low chest side", "bench far box", 0.5, 0.3, 0.0, (0.0, 0.8)),
    "shelving": Task("shelf shelf far low bench side hanging", "hanging box bench", 0.3, 0.15, 0.1, (0.0, 0.8)),
    "eating": Task("bench bench mouth mouth far", "bench lap", 0.15, 0.3, 0.85),
    "grooming": Task("mouth hair chest chest bench low", "hanging chest bench", 0.4, 0.85, 0.25, (0.8, 4)),
    "wiping": Task("far bench shelf reading", "hanging bench", 0.3, 1.0, 0.3, (1.5, 5)),
    "gesturing": Task("hanging side shelf chest reading far hair", "hanging lap", 0.35, 0.3, 0.3, (0.0, 0.7)),
    "arm_exercise": Task("", "hanging hanging lap lap pocket", 0.45, 1.0, 0.35, other_busy=_REST),
    "reaching": Task("far far shelf shelf mouth hair side lap", "lap lap bench hanging", 0, 0.1, 0.85, (0, 0.7), _REST),
    "resting": Task("lap lap bench hanging reading", "lap bench hanging", 0.3, 0.0, 0.7, (4, 12)),
}
# The largest size of each of a grip's numbers in a stroke, and the range of its frequency in Hz.
_STROKES = (
    ((0.004, 0.004, 0.004, 0.08, 0, 0.6, 0.25, 0.2), (0.7, 2.5)),  # screwing
    ((0.1, 0.1, 0.02, 0.1, 0, 0.15, 0.2, 0.2), (0.7, 2.5)),  # wiping
    ((0.03, 0.03, 0.025, 0.05, 0, 0.12, 0.15, 0.1), (2.5, 5)),  # scrubbing
    ((0.02, 0.01, 0.08, 0.05, 0, 0.1, 0.35, 0.3), (1, 3)),  # hammering
    ((0.01, 0.1, 0.02, 0.1, 0, 0.2, 0.3, 0.1), (1, 3)),  # clapping and waving
    ((0.006, 0.006, 0.004, 0.02, 0, 0.12, 0.15, 0.1), (1, 4)),  # writing and typing
)
_FIDGET = np.array([0.012, 0.012, 0.01, 0.06, 0.02, 0.16, 0.16, 0.09])
_NECK_M = 0.47  # above the pelvis


def _stroke(times: Array, rng: np.random.Generator) -> Array:
    sizes, range_hz = _STROKES[rng.integers(len(_STROKES))]
    hz = rng.uniform(*range_hz) * np.exp(0.12 * wander(rng, (len(times), 1), 0.6))
    phase = 2 * np.pi * np.cumsum(hz, 0) / RATE_HZ + rng.normal(0, rng.choice([0.3, 1.5]), 8)
    wave = np.sin(phase) + rng.uniform(0, 0.2) * np.sin(2 * phase + rng.uniform(0, 2 * np.pi))
    return wave * sizes * rng.uniform(-1, 1, 8) * np.exp(0.2 * wander(rng, hz.shape, 0.5))


def _hand(
    task: Task, names: list[str], times: Array, busy: float, rng: np.random.Generator
) -> tuple[Array, list[float]]:
    """A hand's grips (samples, 8), and when it arrives somewhere. `busy`, up to 1, is how much it does."""
    uniform = rng.uniform
    habits = {name: grip(name, rng) for name in names}
    last = habits[rng.choice(names)]
    grips, arrivals = np.tile(last, (len(times), 1)), []
    now, slowness, variety = -uniform(0, 3), uniform(0.7, 1.5), uniform(0.3, 1) * busy
    while now < times[-1]:
        name = rng.choice(names)
        goal = habits[name] + variety * (grip(name, rng) - habits[name])
        distance = float(np.linalg.norm((goal - last)[:3]))
        seconds = slowness * uniform(0.85, 1.2) * (0.45 + 1.3 * distance)
        # Each joint has its own timing, and the hand travels in an arc.
        grips += (goal - last) * ramp(times[:, None], now + seconds * rng.normal(0, 0.07, 8), seconds)
        grips[:, Z] += uniform(0, 0.3) * distance * np.sin(np.pi * ramp(times, now, seconds))
        last, now = goal, now + seconds
        arrivals.append(now - 0.1 * seconds)
        stop_s = uniform(*task.stop_s) / max(busy, 0.3)
        if rng.random() < task.rhythm * busy:
            during = ramp(times, now - 0.3, 0.5) - ramp(times, now + stop_s - 0.2, 0.5)
            grips += during[:, None] * _stroke(times, rng)
        now += stop_s - 0.15 * seconds
    restless = (0.1 if task is TASKS["resting"] else busy) * np.exp(rng.normal(-0.6, 0.5))
    fidget = wander(rng, grips.shape, uniform(0.4, 1.0)) + uniform(0.1, 0.3) * wander(
        rng, grips.shape, uniform(1.8, 3.5)
    )
    return grips + restless * _FIDGET * fidget * np.exp(0.5 * wander(rng, (len(times), 1), 0.4)), arrivals


def _repetitions(times: Array, rng: np.random.Generator) -> Array:
    """Grips (samples, 8) of a shoulder exercise: raising, rotating, rowing, curling or circling, slow to brisk."""
    uniform, kind = rng.uniform, rng.integers(7)
    phase = 2 * np.pi * np.cumsum(uniform(0.2, 0.65) * np.exp(0.1 * wander(rng, (len(times), 1), 0.3)[:, 0])) / RATE_HZ
    phase += uniform(0, 2 * np.pi)
    progress = (1 - np.cos(phase + uniform(0, 0.25) * np.sin(2 * phase))) / 2
    grips = np.tile(grip("hanging", rng), (len(times), 1))
    if kind < 3:  # a straight arm is raised, in any plane from ahead to the side
        raised, plane = 0.1 + uniform(1.2, 2.5) * progress, uniform(0, 1.5)
        swing = quat.from_rotvec(raised[:, None] * [np.sin(plane), -np.cos(plane), 0])
        grips[:, :3] = quat.rotate(swing, np.array([0, 0, -uniform(0.5, 0.53)]))
        ahead, out, up = quat.rotate(swing, np.array([-1, uniform(0.4, 0.9), 0])).T  # where the elbow points
        grips[:, SWING], grips[:, BACK] = np.unwrap(np.arctan2(out, -up)), -ahead / np.hypot(out, up)
        grips[:, PRONATION] += uniform(-0.7, 1.0) * progress
    elif kind == 3:  # the elbow stays at the side, and the forearm swings in and out
        out = -uniform(0.3, 1.1) + uniform(1.0, 1.9) * progress
        grips[:, :3] = np.stack([0.25 * np.cos(out), 0.04 + 0.25 * np.sin(out), 0 * out - uniform(0.26, 0.33)], -1)
        grips[:, BACK] = uniform(0.2, 0.6)
    elif kind == 4:  # the hand circles under a bowed trunk
        size, phase = uniform(0.05, 0.18), phase * 1.5 * rng.choice([-1, 1])
        grips[:, :3] = np.stack([0.35 + size * np.cos(phase), size * np.sin(phase), 0 * phase - uniform(0.65, 0.8)], -1)
    else:
        pair = ("far pocket", "shelf box", "hanging mouth", "low pocket")[rng.integers(4)]
        start, end = (grip(name, rng) for name in pair.split())
        grips = start + progress[:, None] * (end - start)
        grips[:, X] += uniform(0.2, 0.35) * abs(end[Z] - start[Z]) * np.sin(np.pi * progress)
    return grips + uniform(0.1, 0.4) * _FIDGET * wander(rng, grips.shape, uniform(0.5, 1.5))


def _both_hands(task: Task, times: Array, rng: np.random.Generator) -> tuple[Array, list[list[float]]]:
    """Grips (2, samples, 8), left then right, and each hand's arrivals."""
    places = task.grips.split()
    lead, arrivals = _hand(task, places, times, 1.0, rng) if places else (_repetitions(times, rng), [])
    if rng.random() < task.together:
        other, other_arrivals = lagged(lead, RATE_HZ, rng.uniform(0, 0.06)), arrivals
        if places and rng.random() < 0.6:  # on one object, so that one hand goes out as the other goes in
            other[:, OUT] = 2 * np.clip(lead[:, OUT].mean(), -0.1, 0.05) - other[:, OUT]
        other += (
            rng.uniform(0.3, 1) * _FIDGET * (rng.normal(0, 1.5, 8) + wander(rng, other.shape, rng.uniform(0.5, 1.5)))
        )
    else:
        busy = rng.choice(task.other_busy)
        names = places if busy > 0.5 else [str(rng.choice(task.other.split()))]
        other, other_arrivals = _hand(task, names, times, busy, rng)
    order = rng.permutation(2)
    return np.stack([lead, other])[order], [[arrivals, other_arrivals][k] for k in order]


def _legs(task: Task, times: Array, rng: np.random.Generator) -> Paths:
    uniform, samples = rng.uniform, len(times)
    if rng.random() < task.seated:
        paths = Paths.standing(samples, uniform(0.1, 0.2))
        paths.root += [-uniform(0.3, 0.5), 0, -uniform(0.36, 0.44)]
        paths.pelvis[:, 1] = -uniform(0, 0.4)
        return paths
    velocity, heading = np.zeros((samples, 3)), np.zeros(samples)
    for start in uniform(-1, times[-1], rng.poisson(1.3 if task.seated < 0.2 else 0.3)):
        seconds = uniform(1.2, 2.5)
        progress = ramp(times, start, seconds)
        heading += rng.normal(0, 0.7) * progress
        velocity[:, :2] += np.gradient(progress)[:, None] * RATE_HZ * rng.normal(0, 0.14, 2) * seconds
    paths = footsteps(velocity, heading, uniform(0.5, 0.7), uniform(0.02, 0.06), rng)
    paths.root[:, :2] += uniform(0.003, 0.025) * wander(rng, (samples, 2), 0.25)
    return paths


def work(name: str, seconds: float, rng: np.random.Generator) -> tuple[Motion, list[list[float]]]:
    """A person, drawn from `rng`, at one of `TASKS`, and the times at which each hand meets something."""
    uniform, task = rng.uniform, TASKS[name]
    times = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    grips, arrivals = _both_hands(task, times, rng)
    paths = _legs(task, times, rng)

    # The trunk leans in where the arms are too short, and turns after the hands.
    far = np.logaddexp(0, 15 * (grips[..., X] - uniform(0.3, 0.45))).max(0) / 15
    low = np.logaddexp(0, -20 * (grips[..., Z] + 0.58)).max(0) / 20
    left_less_right = grips[0] - grips[1]
    lean = uniform(0, 0.2) + uniform(0.8, 1.8) * far + uniform(2.0, 3.2) * low
    twist = uniform(0.1, 0.7) * left_less_right[:, OUT] - uniform(0.1, 0.7) * left_less_right[:, X]
    bend = uniform(0, 0.2) * left_less_right[:, Z] - uniform(0, 0.25) * left_less_right[:, OUT]
    paths.trunk += lowpass(np.stack([bend, lean, twist], -1), RATE_HZ, uniform(0.8, 2.5))
    facing = quat.about(2, paths.heading)
    neck = lowpass(paths.root, RATE_HZ, 0.8)
    if paths.root[:, 2].mean() > -0.2:  # in standing, the hips go back to balance the lean
        paths.root += quat.rotate(facing, paths.trunk[:, 1:2] * [-0.1, 0, -uniform(0, 0.1)])
    motion = pose(paths, rng)
    neck += (motion.offsets[0] - paths.root).mean(0) + quat.rotate(facing, np.array([0.03, 0, _NECK_M]))
    for (side, _), side_grip in zip(SIDES, grips, strict=True):
        reach(motion, side, side_grip, (facing, neck), rng)
    glance = uniform(0.02, 0.2) * wander(rng, (len(times), 3), uniform(0.2, 0.6)) * [0.3, 0.7, 1] + [
        0,
        uniform(0, 0.5),
        0,
    ]
    head = INDEX["head"]
    motion.parent_from_segment[head] = quat.multiply(motion.parent_from_segment[head], quat.from_rotvec(glance))
    return resized(motion, rng), arrivals
