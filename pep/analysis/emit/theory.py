"""What the axioms of every operand have in common: an order, disjointness, and the values to try."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, pairwise

from pep.analysis.emit.formulas import (
    Arbitrary,
    Formula,
    Predicate,
    Term,
    Variable,
    X,
    Y,
    Z,
    always,
    negated,
    rule,
)
from pep.semantics.logic import Meaning

Lines = Iterator[Formula | str]
_MOST_PAIRED = 5


class Theory:
    """Operands share no predicate, so no axiom relates two of them."""

    def __init__(self, number: int, operand: str, *, by_proof: bool) -> None:
        """With `by_proof`, "not under" must be derived. Plain negation would let a prover argue by cases."""
        self.name = operand.removeprefix("@")
        word = re.sub(r"[^A-Za-z0-9]", "", re.split(r"[/#:]", self.name)[-1])[:24]
        self._suffix = f"{number}_{word}".rstrip("_")
        self._by_proof = by_proof
        self._leq, self._not_leq, self._disjoint = map(self._predicate, ("leq", "not_leq", "disjoint"))
        #: The request's value. A constant keeps a prover's search for a conflict ground, and so finite.
        self.value: Term = Variable(f"V{self._suffix}") if by_proof else Arbitrary(f"value_{self._suffix}")
        #: What the conjecture asks of the value, beside the constraints.
        self.guards: list[Formula] = []

    def meaning(self, leaf: Meaning, holds: bool) -> Formula:
        raise NotImplementedError

    def for_conflict(self) -> Lines:
        raise NotImplementedError

    def for_compatibility(self, witness: str | None) -> Lines:
        raise NotImplementedError

    def _predicate(self, name: str) -> Predicate:
        return Predicate(f"{name}_{self._suffix}")

    def _under(self, lower: Term, upper: Term, holds: bool) -> Formula:
        if holds:
            return self._leq(lower, upper)
        return self._not_leq(lower, upper) if self._by_proof else negated(self._leq(lower, upper))

    def _preorder(self) -> Lines:
        leq = self._leq
        yield f"{leq.name}(X, Y) says that X is at or under Y. It is reflexive and transitive."
        yield always([X], leq(X, X))
        yield rule([X, Y, Z], [leq(X, Y), leq(Y, Z)], leq(X, Z))

    def _order(self, comment: str, pairs: Iterable[tuple[str, str]], holds: bool) -> Lines:
        if facts := [self._under(lower, upper, holds) for lower, upper in pairs]:
            yield comment
            yield from facts

    def _disjointness(self, groups_by_comment: Mapping[str, Sequence[Sequence[str]]]) -> Lines:
        disjoint, written = self._disjoint, 0
        for comment, groups in groups_by_comment.items():
            if groups:
                yield comment
            for group in groups:
                written += 1
                if len(group) <= _MOST_PAIRED:
                    yield from (disjoint(*pair) for pair in combinations(group, 2))
                else:
                    yield from self._as_list(group, written)
        if written:
            yield "Disjointness is irreflexive, symmetric and closed downward."
            yield always([X], negated(disjoint(X, X)))
            yield rule([X, Y], [disjoint(X, Y)], disjoint(Y, X))
            yield rule([X, Y, Z], [disjoint(X, Y), self._leq(Z, X)], disjoint(Z, Y))

    def _as_list(self, group: Sequence[str], number: int) -> Lines:
        follows, later = self._predicate(f"next{number}"), self._predicate(f"later{number}")
        yield "A group as a list: each member is disjoint from every later one."
        yield from (follows(*pair) for pair in pairwise(group))
        yield rule([X, Y], [follows(X, Y)], later(X, Y))
        yield rule([X, Y, Z], [follows(X, Y), later(Y, Z)], later(X, Z))
        yield rule([X, Y], [later(X, Y)], self._disjoint(X, Y))

    def _candidates(self, values: Iterable[str]) -> Lines:
        named = self._predicate("named")
        self.guards.append(named(self.value))
        yield "The named values to try."
        yield from map(named, values)
