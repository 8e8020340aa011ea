"""Groups of flags that several commands share, each gathered into one object."""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Callable
from typing import Any, cast

import click

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


def gathered(name: str, heading: str, into: type, *flags: Decorator) -> Decorator:
    """Add `flags` under a `heading`, and pass their values on as one dataclass, called `name`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**values: Any) -> Any:
            own = {f.name: values.pop(f.name) for f in dataclasses.fields(into) if f.name in values}
            return command(**values, **{name: into(**own)})

        flagged: Any = wrapper
        for flag in reversed(flags):
            flagged = flag(flagged)
            flagged.__click_params__[-1].heading = heading
        return cast(Command, flagged)

    return decorate


class Sectioned(click.Command):
    """A command whose help lists its flags under their headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (row := param.get_help_record(ctx)):
                text = re.sub(r"\s*\[[^]]*x[<>]=[^]]*\]$", "", row[1])  # click's note of a range
                sections.setdefault(getattr(param, "heading", "Other"), []).append((row[0], text))
        for heading, rows in sections.items():
            with formatter.section(heading):
                formatter.write_dl(rows, col_max=26)


class Numbers(click.ParamType):  # type: ignore[type-arg]
    """Numbers between commas, such as 1,1,0."""

    name = "numbers"

    def __init__(
        self, kind: type = float, count: int | None = None, example: str = "0.3,-0.1"
    ) -> None:
        self.kind, self.count, self.example = kind, count, example

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[Any, ...]:
        if isinstance(value, tuple):
            return value
        try:
            numbers = tuple(self.kind(part) for part in value.strip("()").split(","))
        except ValueError:
            numbers = ()
        if not numbers or len(numbers) != (self.count or len(numbers)):
            self.fail(f"{value!r} is not like {self.example}.", param, ctx)
        return numbers


class Pair(click.ParamType):  # type: ignore[type-arg]
    """Two words around a colon. A whole number is a position or a year."""

    name = "pair"

    def __init__(self, example: str) -> None:
        self.example = example

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[Any, ...]:
        parts = value.replace(",", ":").split(":")
        if len(parts) != 2 or not all(parts):
            self.fail(f"{value!r} is not like {self.example}.", param, ctx)
        return tuple(map(as_date, parts))


def as_date(text: str | None) -> str | int | None:
    return int(text) if text and text.isdecimal() else text
