"""The flags that commands share. Nothing heavy is imported, so that --help is quick."""

from pathlib import Path
from typing import TypedDict

import click

from dcrel.cli.command import Decorator, combine, group
from dcrel.cli.output import Output
from dcrel.formats import overwrites

FORMATS = ("table", "json", "csv", "markdown")
_PICTURES = (".png", ".svg", ".pdf")


class Common(TypedDict):
    """The keywords of every analysis."""

    overrides: dict[str, str]
    scenario: str | None
    models: tuple[str, ...]
    without: tuple[str, ...]
    max_states: int | None
    max_time: float | None


class SamplingFlags(TypedDict):
    """How random work is seeded and spread."""

    seed: int
    jobs: int
    scheduler: str | None


class Limits(TypedDict):
    """The targets that replace the SLA."""

    min_availability: str | None
    min_nines: str | None
    max_downtime: str | None


def assignments(
    context: click.Context, flag: click.Parameter, texts: tuple[str, ...]
) -> dict[str, str]:
    """Read a repeatable NAME=VALUE flag, as its callback."""
    values: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and (value if equals else flag.name == "params")):
            raise click.BadParameter(f"'{text}' is not of the form {flag.metavar}")
        if name in values and flag.name != "overrides":
            raise click.BadParameter(f"'{name}' is given twice")
        values[name] = value
    return values


def _seconds(context: click.Context, flag: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    from dcrel.analysis.quantities import quantity

    value, dimension = quantity(text, "--max-time")
    if not value.number > 0 or dimension.power not in (0, 1):
        raise click.BadParameter("give a time above 0, such as 30s or 5min")
    return value.number * (3600 if dimension.power else 1)


def _writable(context: click.Context, flag: click.Parameter, path: Path | None) -> Path | None:
    if path is None or context.resilient_parsing or (str(path) == "-" and flag.name == "path"):
        return None
    from dcrel.display.files import require_writable

    if flag.name == "plot" and path.suffix.lower() not in _PICTURES:
        raise click.BadParameter(f"the name must end in {', '.join(_PICTURES)}")
    require_writable(path)
    overwrites.will_write(path, flag.opts[0])
    return path


_FILE = click.Path(path_type=Path)


def _output(page: str | None = None) -> Decorator:
    what = f"the page here. Default: {page}" if page else "the result here, whole or not at all"
    return click.option(
        "--output",
        "-o",
        "path",
        type=_FILE,
        default=page,
        metavar="FILE",
        callback=_writable,
        help=f"Write {what}.",
    )


output = _output()
one_spec = click.argument("spec", type=_FILE, required=False)
many_specs = click.argument("specs", metavar="[SPEC]...", type=_FILE, nargs=-1)
plot = click.option(
    "--plot",
    type=_FILE,
    metavar="FILE",
    callback=_writable,
    help="Also draw a picture: .png, .svg or .pdf.",
)
choices = combine(
    click.option(
        "--set",
        "overrides",
        multiple=True,
        metavar="NAME=VALUE",
        callback=assignments,
        help="Change a parameter. Repeatable.",
    ),
    click.option("--scenario", metavar="NAME", help="Apply a scenario of the spec, before --set."),
    click.option(
        "--model",
        "models",
        multiple=True,
        metavar="NAME",
        help="Use this model in place of 'top'. Repeatable.",
    ),
    click.option(
        "--without",
        multiple=True,
        metavar="PART",
        help="Take this part out: power.ups[1], S1..S4, '*.pdu'. Repeatable.",
    ),
)
seed = click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="For what is sampled: one seed gives one result. Default 0.",
)
sampling = group(
    "sampling",
    SamplingFlags,
    seed,
    click.option(
        "--jobs",
        "-j",
        type=click.IntRange(1, 1024),
        default=1,
        metavar="N",
        help="Cores to use. Default 1.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address."),
)
limits = group(
    "limits",
    Limits,
    click.option(
        "--min-availability", metavar="A", help="Such as 99.99%. These three replace the SLA."
    ),
    click.option("--min-nines", metavar="N", help="Such as 4.5."),
    click.option("--max-downtime", metavar="TIME", help="Per year, such as 4h; or 43min/month."),
)
expand = click.option("--expand", is_flag=True, help="Go down through sub-models to the parts.")
outage_time = click.option(
    "--at", metavar="TIME", help="Add the chance of an outage by this time, with repairs."
)
spacing = combine(
    click.option(
        "--points",
        type=click.IntRange(2),
        metavar="N",
        help="How many values LOW..HIGH stands for.",
    ),
    click.option("--log", is_flag=True, help="Space them evenly on a logarithmic scale."),
)


_budget = combine(
    click.option(
        "--max-states",
        type=click.IntRange(1),
        metavar="N",
        help="Give up on a net with more states than this.",
    ),
    click.option(
        "--max-time",
        metavar="TIME",
        callback=_seconds,
        help="Give up, or stop sampling, after this long: 30s, 5min.",
    ),
)


def _form(*more: str) -> Decorator:
    formats = click.Choice([*FORMATS, *more])
    return click.option("--format", "form", type=formats, default="table", help="Default: table.")


def common(*more_formats: str, chart: bool = False, page: str | None = None) -> Decorator:
    """Return the flags of every analysis, which reach the command as `common` and `output`.

    A command whose --output is a `page` has that name for it by default.
    """
    flags = [*([plot] if chart else []), choices, _form(*more_formats), _output(page), _budget]
    return combine(*flags, group("output", Output, keeping="without"), group("common", Common))


def without_spec(*more_formats: str, chart: bool = False) -> Decorator:
    """Return the flags of a command that reads no spec, which reach it as `output`."""
    return combine(
        *([plot] if chart else []), _form(*more_formats), output, group("output", Output)
    )
