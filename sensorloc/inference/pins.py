"""What takes a second look at the same movement: whether a pin is believable, and whether one would help."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from sensorloc.inference.assign import Placement
from sensorloc.inference.explain import side_probability
from sensorloc.inference.layout import Layout
from sensorloc.inference.pool import Findings
from sensorloc.result import Identification
from sensorloc.utils.shell import quoted

Look = Callable[[Layout], tuple[Findings, dict[int, Placement]]]
_SURE = 0.99  # of an answer that contradicts a pin
_SETTLED = 0.95  # of a side


def contradicted(unpinned: dict[int, Placement], layout: Layout) -> list[int]:
    """The pinned sensors that are surely elsewhere when nothing is pinned."""
    found = ((sensor, label, unpinned.get(sensor)) for sensor, label in layout.pins.items())
    return [sensor for sensor, label, own in found if own and own.label != label and own.levels[0] >= _SURE]


def doubt_contradicted(ids: Sequence[str], findings: Findings, layout: Layout, look: Look) -> None:
    """The network believes a pin over its own eyes, so a wrong one would turn the other answers with it."""
    seen, unpinned = look(replace(layout, pins={}))
    findings.doubt(seen.why_doubted)
    findings.warnings += seen.warnings
    for sensor in contradicted(unpinned, layout):
        findings.doubted |= set(findings.worn)
        findings.warnings.append(
            f"{ids[sensor]} is pinned to {layout.labels[layout.pins[sensor]]}, but its signal clearly says "
            f"{layout.labels[unpinned[sensor].label]}. Check the pin, and the sign of the acceleration (--apple-sign)."
        )


def with_advice(result: Identification, placements: dict[int, Placement], layout: Layout, look: Look) -> Identification:
    """Name the sensor to look at, if knowing its side would settle that of others."""
    labels = layout.labels
    unclear = [i for i, own in placements.items() if own.levels[0] < _SETTLED]
    unclear = [i for i in unclear if side_probability(placements[i], labels) < _SETTLED]
    if len(unclear) < 2:
        return result

    key = max(unclear, key=lambda sensor: placements[sensor].levels[1])
    pinned = look(replace(layout, pins={**layout.pins, key: placements[key].label}))[1]
    settled = [i for i in unclear if i != key and i in pinned and side_probability(pinned[i], labels) >= _SETTLED]
    if not settled:
        return result
    name = result.sensors[key].id
    pin = quoted(f"{name}=SEGMENT")
    hint = f" Or look where {name} is and say so (--pin {pin}), which settles the side of {len(settled)} more."
    sensors = [
        replace(one, advice=one.advice + hint) if one.advice and i in (key, *settled) else one
        for i, one in enumerate(result.sensors)
    ]
    return replace(result, sensors=sensors)
