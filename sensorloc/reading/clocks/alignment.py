"""Put the sensors' timelines on one clock, and say whether that clock is really shared."""

import numpy as np

from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.clocks.timeline import Timeline
from sensorloc.reading.finding.trials import several_trials

_IF_ONE_TRIAL = "If they are one trial from devices whose clocks were not set, use --clock separate."
WALL_CLOCK_S = 3e8  # a time past 1979 is a date, not the time since a device was switched on


def align(sensors: dict[str, list[Channel]], timelines: dict[Clock, Timeline], shared: bool | None) -> str | None:
    """Shift the timelines in place. Returns why the clocks cannot be shown to be shared, or None if they are.

    `shared` is the user's word. With it the files are one trial, whatever their times.
    """
    lines = {
        name: list({id(c.clock): timelines[c.clock] for c in channels}.values()) for name, channels in sensors.items()
    }
    everything = list(timelines.values())
    reference = everything[0]
    for line in everything:
        if line.wrap_s and line.start_s < WALL_CLOCK_S:  # some files may have started just after a wrap-around
            line.start_s -= line.wrap_s * round((line.start_s - reference.start_s) / line.wrap_s)
    by_host = all(clock.host_s for clock in timelines) and len(_overlapping(_spans(lines))) > 1
    for name, channels in sensors.items() if by_host else ():  # one shift for a device, whose streams share its clock
        shift_s = min(float(c.clock.host_s or 0) - timelines[c.clock].start_s for c in channels)
        for line in lines[name]:
            line.start_s += shift_s
    spans = _spans(lines)
    starts, ends = np.array(list(spans.values())).T
    relations = {clock.relation for clock in timelines} | ({"loose"} if by_host else set())
    one_file = len({channel.path for channels in sensors.values() for channel in channels}) == 1
    if len(sensors) == 1 or (one_file and starts.max() < ends.min() and relations.isdisjoint(("own", "loose"))):
        return None

    groups = _overlapping(spans)
    wall_clock = starts.min() > WALL_CLOCK_S or all(line.wrap_s == 86400 for line in everything)
    if shared is None:
        if len(groups) > 1 and (wall_clock or ("own" not in relations and min(map(len, groups)) > 1)):
            trials = {f"from {spans[g[0]][0] - starts.min():.0f} s": [c for n in g for c in sensors[n]] for g in groups}
            raise several_trials(trials, _IF_ONE_TRIAL)
        folders = {channels[0].path.parent for channels in sensors.values()}
        separate_starts = "own" in relations or len(groups) > 1
        if separate_starts and len(folders) > 1 and min(ends - starts) < max(ends - starts) / 2.5:
            trials = {
                f"{name}, {spans[name][1] - spans[name][0]:.0f} s": sensor_channels
                for name, sensor_channels in sensors.items()
            }
            raise several_trials(trials, _IF_ONE_TRIAL)
    apart = len(groups) > 1 or len({line.timed for line in everything}) > 1
    if apart or ("own" in relations and not shared):
        for line, start in {
            id(line): (line, spans[name][0]) for name, sensor_lines in lines.items() for line in sensor_lines
        }.values():
            line.start_s -= start
        return "each device counts time from its own start"
    # Devices of an unknown make show that they synchronise by sampling at the same instants.
    staggered = np.ptp(starts) > 0.5 / max(line.rate_hz for line in everything)
    if "loose" in relations or ("anonymous" in relations and wall_clock and staggered):
        return "each device keeps its own wall clock"
    from_zero = np.abs(starts).max() < 1.5 / min(line.rate_hz for line in everything)
    if relations != {"shared"} and from_zero and np.ptp(ends) > 0.25:
        return f"every file starts at zero, but their lengths differ by {np.ptp(ends):.1f} s"
    return None


def _spans(lines: dict[str, list[Timeline]]) -> dict[str, tuple[float, float]]:
    return {
        name: (min(t.start_s for t in sensor_lines), max(t.end_s for t in sensor_lines))
        for name, sensor_lines in lines.items()
    }


def _overlapping(spans: dict[str, tuple[float, float]]) -> list[list[str]]:
    groups: list[list[str]] = []
    reach = -np.inf
    for name, (start, end) in sorted(spans.items(), key=lambda item: item[1]):
        if start > reach:
            groups.append([])
        groups[-1].append(name)
        reach = max(reach, end)
    return groups
