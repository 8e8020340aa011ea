"""Groups of flags that several commands share, each gathered into one object."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import click

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


def gathered(name: str, into: type, *flags: Decorator) -> Decorator:
    """Add `flags` to a command, and pass it their values as one dataclass under `name`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**values: Any) -> Any:
            own = {f.name: values.pop(f.name) for f in dataclasses.fields(into) if f.name in values}
            return command(**values, **{name: into(**own)})

        return functools.reduce(lambda wrapped, flag: flag(wrapped), reversed(flags), wrapper)  # type: ignore[arg-type, return-value]

    return decorate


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
