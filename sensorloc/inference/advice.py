"""What to tell someone whose answer is not `ok`."""

from collections.abc import Sequence

from sensorloc.common.signals import Array
from sensorloc.segments import ARM, LEG, part_of, side_of

LEFT_OUT = {
    "still": "It did not move. If it is worn, record a movement that involves it, such as walking.",
    "not_worn": "Its signal looks like noise or a machine, not a body. Check the strap and the export.",
    "no_data": "It has no unbroken stretch of samples while the others move. Check its connection.",
    "no_gyroscope": "It has no gyroscope data. Export angular velocity or orientation.",
    "copy": "Its signal repeats another sensor's. Export it again.",
}


def for_uncertain(segment: str, labels: Sequence[str], probabilities: Array) -> str:
    part = part_of(segment)
    if part in ARM:
        movement = "Walk briskly for 10 s with both arms swinging freely."
    elif part in LEG:
        movement = "Walk straight ahead for 10 s at a steady pace."
    else:
        movement = "Walk for 10 s at a steady pace, with a turn."
    either_side = sum(p for label, p in zip(labels, probabilities, strict=True) if part_of(label) == part)
    if side_of(segment) and either_side >= 0.9:
        return f"{'An' if part[0] in 'aeiou' else 'A'} {part.replace('_', ' ')}, side unclear. {movement}"
    return f"Segment unclear. {movement} Naming the segments in use (--layout, --segments) also helps."
