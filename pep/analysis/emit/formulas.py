"""First-order formulas, before they are written in any syntax.

They have no function symbol and no equality. With equality, a saturating prover may never finish on a
claim that does not follow.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Variable(NamedTuple):
    name: str


class Arbitrary(NamedTuple):
    """A constant that may be any value. What is proved of it is proved of all."""

    name: str


#: A text is the constant for the concept of that name.
Term = str | Variable | Arbitrary
X, Y, Z = map(Variable, "XYZ")


class Atom(NamedTuple):
    predicate: str
    terms: tuple[Term, ...]


class Compound(NamedTuple):
    connective: Literal["and", "or", "not", "=>"]
    parts: tuple["Formula", ...]


class Quantified(NamedTuple):
    quantifier: Literal["forall", "exists"]
    variables: tuple[Variable, ...]
    body: "Formula"


Formula = Atom | Compound | Quantified


@dataclass
class Problem:
    header: list[str]
    conjecture: Formula
    #: Axioms, and the comments between them.
    lines: list[Formula | str] = field(default_factory=list)


class Predicate:
    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, *terms: Term) -> Atom:
        return Atom(self.name, terms)


def all_of(parts: Iterable[Formula]) -> Formula:
    return _joined("and", tuple(parts))


def any_of(parts: Iterable[Formula]) -> Formula:
    return _joined("or", tuple(parts))


def _joined(connective: Literal["and", "or"], parts: tuple[Formula, ...]) -> Formula:
    return parts[0] if len(parts) == 1 else Compound(connective, parts)


def negated(formula: Formula) -> Formula:
    return Compound("not", (formula,))


def exists(variables: Sequence[Variable], body: Formula) -> Formula:
    return Quantified("exists", tuple(variables), body) if variables else body


def always(variables: Sequence[Variable], body: Formula) -> Formula:
    return Quantified("forall", tuple(variables), body) if variables else body


def rule(variables: Sequence[Variable], premises: Iterable[Formula], conclusion: Formula) -> Formula:
    return always(variables, Compound("=>", (all_of(premises), conclusion)))
