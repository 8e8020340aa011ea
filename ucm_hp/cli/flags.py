"""Groups of flags that several commands share, each gathered into one object."""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Callable, Sequence
from typing import Any, cast

import click

from ucm_hp.errors import warn

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]
_FIRST = "Start with these"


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
    """A command whose help lists its flags under their headings, after the `essential` ones."""

    def __init__(self, *arguments: Any, essential: Sequence[str] = (), **more: Any) -> None:
        super().__init__(*arguments, **more)
        self.essential = essential

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {_FIRST: []} if self.essential else {}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (row := param.get_help_record(ctx)):
                text = re.sub(r"\s*\[[^]]*x[<>]=[^]]*\]$", "", row[1])  # click's note of a range
                heading = (
                    _FIRST
                    if param.opts[0] in self.essential
                    else getattr(param, "heading", "Other")
                )
                sections.setdefault(heading, []).append((row[0], text))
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
    """Two words around a colon, `or_one` for both. A whole number is a position or a year."""

    name = "pair"

    def __init__(self, example: str, or_one: bool = False) -> None:
        self.example, self.or_one = example, or_one

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[Any, ...]:
        parts = value.replace(",", ":").split(":")
        parts *= 2 if self.or_one and len(parts) == 1 else 1
        if len(parts) != 2 or not all(parts):
            self.fail(f"{value!r} is not like {self.example}.", param, ctx)
        if self.or_one and "," in value:
            first, last = parts
            flag = param.opts[0] if param else "the flag"
            warn(
                f"{flag} {value} was taken as every date from {first} to {last}. Write "
                f"{first}:{last} for that, or repeat {flag} for separate dates."
            )
        return tuple(map(as_date, parts))


def as_date(text: str | None) -> str | int | None:
    return int(text) if text and text.isdecimal() else text
