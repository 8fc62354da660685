"""What the axioms of every operand have in common: an order, and the values that a request may have."""

import re
from collections.abc import Iterable, Iterator, Mapping

from pep.analysis.emit.formulas import Formula, Predicate, Variable, X, Y, Z, always, among, negated, rule
from pep.semantics.logic import Meaning

Lines = Iterator[Formula | str]


class Theory:
    """Operands share no predicate, so no axiom relates two of them."""

    def __init__(self, number: int, operand: str) -> None:
        self.name = operand.removeprefix("@")
        word = re.sub(r"[^A-Za-z0-9]", "", re.split(r"[/#:]", self.name)[-1])[:24]
        self._suffix = f"{number}_{word}".rstrip("_")
        self.variable = Variable(f"V{self._suffix}")
        self.leq = self.predicate("leq")
        #: What the conjecture asks of the variable, beside the constraints.
        self.guards: list[Formula] = []

    def predicate(self, name: str) -> Predicate:
        return Predicate(f"{name}_{self._suffix}")

    def meaning(self, leaf: Meaning, holds: bool) -> Formula:
        raise NotImplementedError

    def for_conflict(self) -> Lines:
        raise NotImplementedError

    def for_compatibility(self, witness: str | None) -> Lines:
        raise NotImplementedError

    def _preorder(self) -> Lines:
        yield "The order is reflexive and transitive."
        yield always([X], self.leq(X, X))
        yield rule([X, Y, Z], [self.leq(X, Y), self.leq(Y, Z)], self.leq(X, Z))

    def _nothing_else_above(self, above: Mapping[str, Iterable[str]]) -> Lines:
        for lower, uppers in above.items():
            yield rule([X], [self.leq(lower, X)], among(X, uppers))

    def _candidates(self, values: Iterable[str]) -> Lines:
        named = self.predicate("named")
        self.guards.append(named(self.variable))
        yield "The named values to try."
        yield from map(named, values)

    def _under(self, lower: Variable | str, upper: Variable | str, holds: bool) -> Formula:
        return self.leq(lower, upper) if holds else negated(self.leq(lower, upper))
