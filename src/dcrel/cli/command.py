"""The class of every command, and the grouping of its flags into typed arguments."""

import functools
from collections import Counter
from collections.abc import Callable

import click

Callback = Callable[..., object]
Decorator = Callable[[Callback], Callback]


def as_given(
    command: click.Command, words: list[str]
) -> tuple[dict[str, object], list[click.Parameter]]:
    """Return the unchecked text of each flag, and the flags in order, whatever else is wrong."""
    lenient = click.Context(command, resilient_parsing=True, ignore_unknown_options=True)
    values, _, order = command.make_parser(lenient).parse_args(list(words))
    return values, order


class Command(click.Command):
    """Refuses a flag that takes one value and is repeated, of which click would keep the last."""

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        """Parse as click does, once no flag of one value is repeated."""
        for flag, count in Counter(as_given(self, words)[1]).items():
            single = isinstance(flag, click.Option) and not (flag.multiple or flag.is_flag)
            if single and count > 1 and not context.resilient_parsing:
                message = f"{flag.opts[0]} takes one value, but is given {count} times"
                raise click.UsageError(message, context)
        return super().parse_args(context, words)


def combine(*decorators: Decorator) -> Decorator:
    """Return several decorators as one, in the order in which they would be written."""

    def apply(function: Callback) -> Callback:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def group(name: str, kind: type, *flags: Decorator, keeping: str = "") -> Decorator:
    """Return flags that reach the command as one argument, of a `kind` whose fields they fill.

    The flag that it is `keeping` is left for a later group as well.
    """

    def gathering(function: Callback) -> Callback:
        @functools.wraps(function)
        def call(**given: object) -> object:
            fields = {key: given[key] for key in kind.__annotations__ if key in given}
            given = {
                key: each for key, each in given.items() if key not in fields or key == keeping
            }
            return function(**given, **{name: kind(**fields)})

        return call

    return combine(*flags, gathering)
