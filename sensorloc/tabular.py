"""What all results share: JSON, a pandas frame, lookup by id, and a short form for terminals and notebooks."""

import html
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

if TYPE_CHECKING:
    import pandas

FORMAT_VERSION = 1  # of the JSON results
Row = TypeVar("Row")
_MOST_ROWS = 60  # in a notebook


def import_pandas() -> Any:
    try:
        import pandas
    except ModuleNotFoundError as error:
        message = 'Frames need pandas. Install the `pandas` extra: pip install ".[pandas]" in a checkout.'
        raise ModuleNotFoundError(message, name="pandas") from error
    return pandas


def html_table(caption: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """For a notebook. All text is escaped."""

    def cells(tag: str, values: Sequence[object]) -> str:
        texts = ("" if x is None else f"{x:.4g}" if isinstance(x, float) else str(x) for x in values)
        return f"<tr>{''.join(f'<{tag}>{html.escape(text)}</{tag}>' for text in texts)}</tr>"

    body = "".join(cells("td", row) for row in rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        body += cells("td", [f"and {len(rows) - _MOST_ROWS} more"])
    return f"<table><caption>{html.escape(caption)}</caption>{cells('th', header)}{body}</table>"


class Serialisable:
    """A dataclass that the commands can print as JSON."""

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON, with the version of the result format. `--json` prints this."""

        def plain(items: list[tuple[str, Any]]) -> dict[str, Any]:
            return {
                name: value.tolist() if hasattr(value, "tolist") else value for name, value in items if name[0] != "_"
            }

        return {"version": FORMAT_VERSION, **asdict(self, dict_factory=plain)}  # type: ignore[call-overload]


class Result(Serialisable, Generic[Row]):
    """A result with a row for each sensor, logger or trial. A subclass names the columns of its short table, of which
    the first identifies a row.
    """

    columns: ClassVar[tuple[str, ...]]
    summed_up_by: ClassVar[str] = "status"

    @property
    def rows(self) -> Sequence[Row]:
        return self.sensors  # type: ignore[attr-defined]

    def __getitem__(self, key: str) -> Row:
        """The row with that id. Raises `KeyError` if there is none, or several."""
        matches = [row for row in self.rows if getattr(row, self.columns[0]) == key]
        if len(matches) != 1:
            keys = ", ".join(str(getattr(row, self.columns[0])) for row in self.rows)
            raise KeyError(f"{key!r} is {'more than' if matches else 'not'} one of {keys}")
        return matches[0]

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __contains__(self, key: object) -> bool:
        return any(getattr(row, self.columns[0]) == key for row in self.rows)

    def to_frame(self) -> "pandas.DataFrame":
        """A pandas frame with the rows, and a column for each of their fields. It needs the `pandas` extra."""
        return rows_to_frame(self.rows)

    def __repr__(self) -> str:
        counts = Counter(getattr(row, self.summed_up_by) or "unlabelled" for row in self.rows)
        return f"{type(self).__name__}({', '.join(f'{count} {name}' for name, count in counts.most_common())})"

    def _repr_html_(self) -> str:
        return html_table(
            repr(self), self.columns, [[getattr(row, name) for name in self.columns] for row in self.rows]
        )


def rows_to_frame(rows: Sequence[Any]) -> "pandas.DataFrame":
    """Of dataclasses of one kind."""
    return import_pandas().DataFrame(
        [{item.name: getattr(row, item.name) for item in fields(row) if item.repr} for row in rows]
    )
