"""The body figure, as SVG. It is seen from behind, so the person's left is the reader's left."""

import json
from dataclasses import dataclass
from html import escape
from pathlib import Path

from sensorloc.segments import PHONE_PLACES, PLACES, part_of, side_of

_LONGEST_CAPTION = 14
_SIZE, _CAPTION_X, _CAPTION_HEIGHT = 560, 112, 40  # the picture; from its middle to a column; two lines of text


@dataclass(frozen=True)
class Mark:
    sensor: str
    segment: str
    tone: str  # a CSS class: sure, likely, doubt or wrong
    detail: str


def body_figure(marks: list[Mark], swaps: list[tuple[str, str]]) -> str:
    """`swaps` are pairs of segments, joined by a dashed arrow."""
    shapes = json.loads(Path(__file__).with_name("figure.json").read_text(encoding="utf-8"))
    limbs, centres = [], {}
    columns: dict[int, list[tuple[int, str]]] = {-1: [], 1: []}
    for place in PLACES:
        x1, y1, x2, y2, width, height, column = shapes[part_of(place)]
        if side_of(place) == "right":
            x1, x2, column = _SIZE - x1, _SIZE - x2, -column
        centres[place] = (x1 + x2) / 2, (y1 + y2) / 2
        tone = next((mark.tone for mark in marks if mark.segment == place), None)
        line = f'd="M{x1} {y1}L{x2} {y2}"'
        if tone:
            columns[column].append((height, place))
        if tone and place in PHONE_PLACES:
            limbs.append(f'<path class="outline" {line} stroke-width="{width + 4}"/>')
        if tone or place not in PHONE_PLACES:
            limbs.append(f'<path class="limb {tone or "empty"}" {line} stroke-width="{width}"/>')
    captions = []
    for column, wanted in columns.items():
        last = 0
        for height, place in sorted(wanted):
            last = max(height, last + _CAPTION_HEIGHT)
            captions.append(_caption([mark for mark in marks if mark.segment == place], centres[place], column, last))
    if any(mark.segment in PHONE_PLACES for mark in marks):
        captions.append('<text class="detail" x="280" y="556" text-anchor="middle">no side for pockets or bags</text>')
    for a, b in swaps:
        if a in centres and b in centres:
            (xa, ya), (xb, yb) = centres[a], centres[b]
            bend = f"{(xa + xb) / 2 + (yb - ya) / 3} {(ya + yb) / 2 - abs(xb - xa) / 2}"
            limbs.append(
                f'<path class="swap" d="M{xa} {ya}Q{bend} {xb} {yb}" marker-start="url(#tip)" marker-end="url(#tip)"/>'
            )
    return (
        '<svg class="body" viewBox="0 0 560 560" role="img" aria-label="The sensors on a person seen from behind">'
        '<marker id="tip" viewBox="0 0 6 6" refX="4" refY="3" markerWidth="4" markerHeight="4" '
        'orient="auto-start-reverse">'
        '<path d="M0 0L6 3L0 6z"/></marker>'
        '<text class="side" x="8" y="28">◀ LEFT</text><text class="side" x="552" y="28" '
        'text-anchor="end">RIGHT ▶</text>'
        '<text class="detail" x="280" y="26" text-anchor="middle">seen from behind</text>'
        f"{''.join(limbs)}{''.join(captions)}</svg>"
    )


def _caption(marks: list[Mark], point: tuple[float, float], column: int, height: int) -> str:
    """The sensors of one place, with a line to it. A place on no limb is also named."""
    at, anchor, place = _SIZE // 2 + column * _CAPTION_X, "start" if column > 0 else "end", marks[0].segment
    names = " + ".join(mark.sensor for mark in marks)
    short = names if len(names) <= _LONGEST_CAPTION else f"…{names[1 - _LONGEST_CAPTION :]}"
    detail = marks[0].detail if side_of(place) else f"{place.replace('_', ' ')}, {marks[0].detail}"
    return (
        f'<path class="lead" d="M{at - 6 * column} {height - 5}L{point[0]} {point[1]}"/>'
        f'<circle class="end" cx="{point[0]}" cy="{point[1]}" r="2.5"/>'
        f'<text class="id" x="{at}" y="{height}" text-anchor="{anchor}"><title>{escape(names)}</title>{escape(short)}'
        f'</text><text class="detail" x="{at}" y="{height + 18}" text-anchor="{anchor}">{escape(detail)}</text>'
    )
