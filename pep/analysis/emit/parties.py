"""The axioms for a request's party or asset, which may be part of collections."""

from collections.abc import Iterable, Sequence

from pep.analysis.emit.formulas import Formula, X, equal, rule
from pep.analysis.emit.theory import Lines, Theory
from pep.analysis.subjects import Reach
from pep.analysis.witness import SOMEONE_ELSE
from pep.semantics.logic import Meaning


class CollectionTheory(Theory):
    def __init__(self, number: int, leaves: Sequence[Reach]) -> None:
        super().__init__(number, leaves[0].operand)
        self._collections = leaves[0].collections
        self._names = sorted({leaf.name for leaf in leaves})

    def meaning(self, leaf: Meaning, holds: bool) -> Formula:
        assert isinstance(leaf, Reach)
        return self._under(self.variable, leaf.name, holds)

    def for_conflict(self) -> Lines:
        yield from self._memberships(self._names)
        if individuals := [name for name in self._names if not self._collections.is_collection(name)]:
            yield "No policy makes these a collection, so nothing else is part of one."
            yield from (rule([X], [self.leq(X, name)], equal(X, name)) for name in individuals)

    def for_compatibility(self, witness: str | None) -> Lines:
        collections, named = self._collections, set(self._names)
        everyone = [witness] if witness else [*sorted(collections.under(*named)), SOMEONE_ELSE]
        values = {frozenset(collections.above(each) & named): each for each in everyone}.values()
        yield from self._memberships(values)
        yield from self._candidates(values)
        yield "Closure: a request that claims no collection is in just those that the policies state."
        yield from self._nothing_else_above({each: sorted(collections.above(each)) for each in values})

    def _memberships(self, members: Iterable[str]) -> Lines:
        collections = self._collections
        yield f"== {self.name}: {self.leq.name}(X, Y) says that X is Y, or is part of it."
        yield from self._preorder()
        between = collections.above(*members) & collections.under(*self._names)
        edges = [(a, b) for a in sorted(between) for b in sorted(between & collections.parents.get(a, set()))]
        if edges:
            yield "Stated: partOf."
            yield from (self.leq(*edge) for edge in edges)
