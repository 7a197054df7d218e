"""The closed set of gates that a circuit is made of."""

from enum import StrEnum


class GateType(StrEnum):
    """What a gate computes. An input is true while it is failed."""

    CONSTANT = "constant"
    PART = "part"
    AND = "and"
    OR = "or"
    K_OUT_OF_N = "k-out-of-n"
    NOT = "not"
    XOR = "xor"
