"""What the HTML pages share. They have no scripts and load nothing."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

TONES = {"confirmed": "sure", "ok": "sure", "mismatch": "wrong", "undecided": "doubt", "uncertain": "doubt"}


def page(title: str, body: str) -> str:
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>sensorloc: {escape(title)}</title><style>{style}</style></head>
<body><h1>{escape(title)}</h1>
{body}</body></html>
"""


def notice(title: str, lines: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f'<div class="notice"><h2>{title}</h2><ul>{items}</ul></div>' if items else ""


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Each row starts with the tone of its dot."""
    lines = "".join(
        f'<tr><td><span class="dot {tone}"></span>{"</td><td>".join(map(escape, cells))}</td></tr>'
        for tone, *cells in rows
    )
    return f'<div class="wide"><table><tr>{"".join(f"<th>{name}</th>" for name in header)}</tr>{lines}</table></div>'


def spoken(name: str | None) -> str:
    return (name or "none").replace("_", " ")
