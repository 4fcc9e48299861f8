"""Tables as text, for terminals and for Markdown."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """In aligned columns. None is shown as a dash."""
    cells = [list(header), *[["-" if cell is None else str(cell) for cell in row] for row in rows]]
    widths = [max(len(row[k]) for row in cells) for k in range(len(header))]
    return "\n".join(
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in cells
    )


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]], aligned: bool = False) -> str:
    """With `aligned`, the cells are padded so that it also reads well in a terminal."""
    lines = [[str(cell).replace("|", r"\|") for cell in line] for line in (header, ["---"] * len(header), *rows)]
    widths = [max(len(line[k]) for line in lines) if aligned else 0 for k in range(len(header))]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
