"""`sensorloc monitor`: on a recording, or live on a pipe."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import asdict

import sensorloc
from sensorloc.cli import arguments
from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.monitoring import Event, Monitor
from sensorloc.output import terminal
from sensorloc.recording import Recording
from sensorloc.utils.progress import track

_ALARMS = ("swapped", "loose", "came_off", "no_data", "mismatch")


def monitor(args: Namespace) -> int:
    live = [str(path) for path in args.paths] == ["-"]
    recording, chunks = _from_pipe(args) if live else _from_files(args)
    watcher = Monitor(
        recording.ids,
        recording.rate_hz,
        arguments.segments(args),
        model=args.model,
        shared=args.shared,
        synchronized=recording.synchronized,
        pinned=arguments.pins(args),
        labels=arguments.labels(args, recording),
    )
    watcher._inherit(recording)
    events: list[Event] = []
    with suppress(KeyboardInterrupt) if live else nullcontext():  # Ctrl-C is how a live measurement ends
        for chunk in chunks:
            for event in watcher.push(chunk[..., :3], chunk[..., 3:]):
                events.append(event)
                if live or not args.json:
                    print(
                        json.dumps(asdict(event)) if args.json else terminal.printable(terminal.event(event)),
                        flush=True,
                    )
    if watcher.result is None:
        if not live:
            sensorloc.identify(recording, model=args.model)  # says why, if the recording is at fault
        raise InputError("The recording is too short to monitor. It needs 6 s or more, with movement.")
    result = watcher.result
    result.warnings.extend(text for text in recording.warnings if text not in result.warnings)
    if args.json:
        everything = result.to_dict() | {"events": [asdict(event) for event in events]}
        print(json.dumps(everything, indent=None if live else 2))
    else:
        print(terminal.printable(f"\nAt the end:\n{terminal.identification(result)}"))
    # A phone is meant to move from place to place, and a strapped sensor is not.
    alarms = _ALARMS if args.layout == "carried" else (*_ALARMS, "moved", "turned")
    return int(any(event.kind in alarms for event in events))


def _from_files(args: Namespace) -> tuple[Recording, Iterable[Array]]:
    recording = arguments.read(args)
    size = round(60 * recording.rate_hz)
    starts = track(range(0, recording.samples, size), "monitoring, minutes")
    return recording, (recording.signals(start, start + size) for start in starts)


def _from_pipe(args: Namespace) -> tuple[Recording, Iterable[Array]]:
    from sensorloc.reading.live import Live
    from sensorloc.reading.options import Options
    from sensorloc.reading.tables.text import MAX_LINE_CHARACTERS

    lines = iter(lambda: sys.stdin.buffer.readline(MAX_LINE_CHARACTERS), b"")
    live = Live((line.decode("utf-8-sig", "replace") for line in lines), Options(**arguments.reading(args)))

    def chunks() -> Iterator[Array]:
        try:
            yield from live
        finally:
            if live.skipped:
                live.recording.warnings.append(f"{live.skipped} rows could not be used, and were left out.")

    return live.recording, chunks()
