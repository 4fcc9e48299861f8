"""The safeguards of the file for apps. A graph can be built without any one, to show that a test vector needs it."""

from collections.abc import Collection
from functools import reduce

from sensorloc.export.graph import Graph, Value

RULES = {
    "finite": "All samples are numbers, and none is absurdly large.",
    "rate": "The rate is from 9.5 to 2,000 Hz.",
    "length": "There are at least 2.56 s.",
    "acc_unit": "No sensor's acceleration averages below 0.4 g or above 20 g.",
    "gravity": "Gravity has not been removed.",
    "gyr_unit": "No gyroscope keeps up 25 rad/s, as one in °/s would.",
    "movement": "Something moves.",
    "room": "There is a label for each sensor that moves.",
    "moving_windows": "Windows in which nothing moves are not used.",
    "still": "A still sensor gets no segment, and the network does not see it.",
    "not_worn": "A signal that is not a body's gets no segment.",
    "smooth": "A signal that may not be a body's is doubted.",
    "one_body": "All sensors are doubted if they do not move as one body.",
    "dead_axis": "A sensor with a dead or stuck axis is doubted.",
    "frozen": "A sensor whose stream freezes is doubted.",
    "copy": "Two sensors with one signal are doubted.",
    "changed": "A sensor that is surely in different places at different times is doubted.",
    "contradicted": "A sensor that is surely on none of the allowed labels is doubted, and so is what rests on it.",
    "one_to_one": "No two sensors get the same segment.",
    "forced": "A label that was forced on a sensor gets a low confidence.",
    "calibration": "Margins are scaled by what they were worth on held-out labs.",
    "legs_in_phase": "Legs that move in phase show their sides less, so those margins are scaled down.",
    "variety": "Only unlike stretches of movement add certainty.",
}


class Rules:
    """All of them, but those that are left `without`."""

    def __init__(self, graph: Graph, without: Collection[str] = ()) -> None:
        self._graph, self._names = graph, set(RULES) - set(without)

    def __contains__(self, name: str) -> bool:
        assert name in RULES, name
        return name in self._names

    def any_broken(self, **conditions: Value) -> Value:
        """From the condition under which each of some rules is broken."""
        kept = [condition for name, condition in conditions.items() if name in self]
        return reduce(lambda a, b: a | b, kept) if kept else self._graph.value(False)
