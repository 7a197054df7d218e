"""The verdicts on `tolerates` and `maintainable`, as they are added to the row of a design."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from dcrel.analysis.answer import ADDED, NOT_IN_ROWS
from dcrel.analysis.check import Verdict, all_passed
from dcrel.analysis.targets import TargetKind


@dataclass(frozen=True, kw_only=True)
class TierVerdicts:
    """Whether a design meets each target, and the parts that a miss is about.

    A verdict is None if the SLA does not have that target, or if it is not decided.
    """

    tolerates: bool | None = field(metadata=ADDED)
    tolerates_parts: tuple[str, ...] = field(metadata=ADDED)
    maintainable: bool | None = field(metadata=ADDED)
    maintainable_parts: tuple[str, ...] = field(metadata=ADDED)
    verdicts: tuple[Verdict, ...] = field(metadata=NOT_IN_ROWS, repr=False)


def tier_verdicts(verdicts: Sequence[Verdict]) -> TierVerdicts | None:
    """Return these verdicts as the keys of a row, or None if there are none."""

    def passed(kind: TargetKind) -> bool | None:
        own = [row.passed for row in verdicts if row.target == kind]
        return all_passed(own) if own else None

    def parts(kind: TargetKind) -> tuple[str, ...]:
        named = (part for row in verdicts if row.target == kind for part in row.parts)
        return tuple(dict.fromkeys(named))

    if not verdicts:
        return None
    return TierVerdicts(
        tolerates=passed(TargetKind.TOLERATES),
        tolerates_parts=parts(TargetKind.TOLERATES),
        maintainable=passed(TargetKind.MAINTAINABLE),
        maintainable_parts=parts(TargetKind.MAINTAINABLE),
        verdicts=tuple(verdicts),
    )
