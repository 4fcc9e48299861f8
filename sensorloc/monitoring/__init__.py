"""Identification during a measurement."""

from sensorloc.monitoring.monitor import Event, Monitor

__all__ = ["Event", "Monitor"]
