"""Writes the data of a spec as YAML."""

from typing import TYPE_CHECKING, Any

import yaml

from dcrel.formats.values import Text

SpecData = dict[str, Any]


class Lines(dict[str, Any]):
    """A mapping that is written with a line for each key."""


class Inline(dict[str, Any]):
    """A mapping that is written in braces, whatever it holds."""


_Base = yaml.SafeDumper
if not TYPE_CHECKING and yaml.__with_libyaml__:
    _Base = yaml.CSafeDumper


class _Dumper(_Base):
    """A YAML writer that does not quote numbers, as a spec's reader keeps scalars as text."""

    yaml_implicit_resolvers = {
        first: yaml.SafeDumper.yaml_implicit_resolvers[first] for first in "~n<"
    }

    def ignore_aliases(self, data: object) -> bool:
        """Give mere text no anchor. A gate that is written twice keeps one."""
        return isinstance(data, str | int)


_Dumper.add_representer(int, lambda dumper, number: dumper.represent_str(str(number)))
_Dumper.add_representer(Text, lambda dumper, text: dumper.represent_str(str(text)))
_MAP = "tag:yaml.org,2002:map"
_Dumper.add_representer(Lines, lambda dumper, data: dumper.represent_mapping(_MAP, data, False))
_Dumper.add_representer(Inline, lambda dumper, data: dumper.represent_mapping(_MAP, data, True))


def as_yaml(document: SpecData) -> str:
    """Return the text of a spec, with its keys in their order."""
    return yaml.dump(
        document,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=100,
    )
