"""Errors and warnings that say where, what, and what to do."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import PurePath
from typing import Literal

from viscoreduce.codes import Code, Severity

Progress = Callable[[int, int], None]
"""Told how much of a long job is done, and of how much."""

FrontEnd = Literal["command", "python", "workbench"]
_FRONT_END: ContextVar[FrontEnd] = ContextVar("front_end", default="python")


def no_progress(done: int, total: int) -> None:
    """The progress callback of a caller who is not watching."""


@contextmanager
def front_end(name: FrontEnd) -> Iterator[None]:
    """Word every hint for the users of this front end."""
    token = _FRONT_END.set(name)
    try:
        yield
    finally:
        _FRONT_END.reset(token)


@dataclass(frozen=True)
class Hint:
    """Advice that depends on the front end: a flag, a keyword argument, or a field of a form."""

    command: str
    python: str = ""
    workbench: str = ""

    def __str__(self) -> str:
        return str(getattr(self, _FRONT_END.get()))


def option(name: str) -> str:
    """An option as the user gives it: `--guard-band` in a command, `guard_band` in Python."""
    return str(Hint(f"--{name.replace('_', '-')}", name, name.replace("_", " ")))


def _with_hint(text: str, hint: Hint | None) -> str:
    return f"{text} {hint}".rstrip() if hint else text


class InputError(ValueError):
    """Something the user gave cannot be used. `file`, `row` and `column` say where, if known.

    `cause` says what is wrong. `hint` adds advice for a command, for Python or for the workbench.
    """

    def __init__(
        self,
        cause: str,
        file: str | PurePath | None = None,
        row: int | None = None,
        column: str | None = None,
        hint: Hint | None = None,
    ) -> None:
        super().__init__(cause, file, row, column, hint)
        self.cause = cause
        self.file = file.as_posix() if isinstance(file, PurePath) else file  # with / on Windows too
        self.row = row
        self.column = column
        self.hint = hint

    @property
    def text(self) -> str:
        """The cause and the hint, without the place."""
        return _with_hint(self.cause, self.hint)

    def __str__(self) -> str:
        parts = [self.file, f"row {self.row}" if self.row else None, self.column]
        place = ", ".join(part for part in parts if part)
        return f"{place}: {self.text}" if place else self.text

    def at(
        self, file: str | None, row: int | None = None, column: str | None = None
    ) -> "InputError":
        """The same error, placed, unless it has a place already."""
        if self.file:
            return self
        return InputError(self.cause, file, row, self.column or column, self.hint)


@contextmanager
def blaming(place: str, column: str | None = None) -> Iterator[None]:
    """Name this file or option, and a key in it, in any error that names no file yet."""
    try:
        yield
    except InputError as error:
        raise error.at(place, error.row, column) from None


@dataclass(frozen=True)
class Notice:
    """A warning: a code from the catalogue for programs, and a sentence for people.

    `column` and `rows` say which cells of the sheet it is about, so that a form can mark them.
    """

    code: Code
    message: str
    file: str = ""
    points: tuple[str, ...] = ()
    hint: Hint | None = None
    column: str = field(default="", compare=False)
    rows: tuple[int, ...] = field(default=(), compare=False)

    @property
    def text(self) -> str:
        """The message and the hint, without the place."""
        return _with_hint(self.message, self.hint)

    def __str__(self) -> str:
        where = [self.file] if self.file else []
        if self.points:
            where.append(("point " if len(self.points) == 1 else "points ") + some(self.points))
        return f"{', '.join(where)}: {self.text}" if where else self.text


def by_severity(notices: Iterable[Notice]) -> dict[Severity, list[Notice]]:
    """Warnings in groups, with those about the result first. Empty groups are left out."""
    groups: dict[Severity, list[Notice]] = {severity: [] for severity in Severity}
    for notice in notices:
        groups[notice.code.severity].append(notice)
    return {severity: group for severity, group in groups.items() if group}


def some(items: Sequence[object], most: int = 6) -> str:
    """A list for a sentence, cut short if it is long."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def count(number: int, noun: str) -> str:
    """As in "1 point" and "3 points"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def quoted(text: object, most: int = 60) -> str:
    """Typed text, quoted and cut short for a message."""
    shown = str(text)
    return f'"{shown if len(shown) <= most else shown[:most] + "…"}"'


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that `word` is probably a misspelling of."""
    by_lower = {choice.lower(): choice for choice in choices}
    matches = get_close_matches(word[:100].lower(), by_lower, n=1, cutoff=cutoff)
    return by_lower[matches[0]] if matches else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that proposes the nearest choice, or lists the choices."""
    options = list(choices)
    if match := nearest(word, options):
        return f'Did you mean "{match}"?'
    return f"Choose from {some(options, 16)}." if options else "There are none."
