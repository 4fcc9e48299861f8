"""Steps 3 and 4 together: what a model finds in a recording's movement."""

from sensorloc.inference.changes import doubt_changed
from sensorloc.inference.find_movement import Movement, find_movement
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import Model
from sensorloc.inference.pool import Findings, pool
from sensorloc.inference.score import Scored, score
from sensorloc.inference.validate import validate
from sensorloc.recording import Recording


def movement_in(recording: Recording, model: Model, only_walks: bool = False) -> Movement:
    return find_movement(validate(recording, model.needs), model.needs, only_walks)


def findings_in(movement: Movement, model: Model, layout: Layout) -> Findings:
    return findings_of(movement, score(movement, model, layout), model, layout)


def findings_of(movement: Movement, scored: Scored, model: Model, layout: Layout) -> Findings:
    findings = pool(movement, scored, model.rule)
    if len(findings.doubted) < len(findings.log_probs):
        doubt_changed(movement, scored, findings, layout, model.rule)
    return findings
