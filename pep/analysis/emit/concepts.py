"""The axioms for an operand whose values are the concepts of a KB."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

from pyroaring import BitMap

from pep.analysis.emit.formulas import (
    Formula,
    Variable,
    X,
    Y,
    Z,
    all_of,
    always,
    among,
    any_of,
    equal,
    negated,
    rule,
)
from pep.analysis.emit.relevance import Excerpt, alike
from pep.analysis.emit.theory import Lines, Theory
from pep.analysis.possible import _may_lose_witnesses, common_source
from pep.analysis.question import Question
from pep.errors import quote
from pep.semantics.logic import Meaning
from pep.semantics.membership import Membership

_IDENTITY = ("eq", "neq")


class ConceptTheory(Theory):
    def __init__(
        self, number: int, leaves: Sequence[Membership], question: Question, *, at_source: bool
    ) -> None:
        super().__init__(number, leaves[0].operand)
        self._leaves = leaves
        source = common_source(leaves) if at_source else None
        self._at_source = source is not None
        self._kb = source.source if source else leaves[0].domain.kb
        self._concepts: dict[Meaning, Sequence[int]] = {
            leaf: leaf.at_source(source) if source else leaf.concepts for leaf in leaves
        }
        self._may_lose = not source and any(
            any(leaf.alignments) and _may_lose_witnesses(leaf, holds)
            for leaf, holds in product(leaves, (True, False))
            if (leaf, holds) in question.needed
        )
        self._disjoint, self._not_leq = self.predicate("disjoint"), self.predicate("not_leq")
        #: Whether "not under" must be derived. Plain negation would let a prover argue by cases.
        self._by_proof = False

        def named_by(*operators: str) -> BitMap:
            chosen = (leaf for leaf in leaves if leaf.constraint.operator in operators)
            return BitMap(concept for leaf in chosen for concept in self._concepts[leaf])

        self._points, self._parts = named_by(*_IDENTITY), named_by("hasPart")
        self._cones = named_by("isA", "isPartOf", "isAnyOf", "isAllOf", "isNoneOf")
        self._named = self._points | self._parts | self._cones

    def meaning(self, leaf: Meaning, holds: bool) -> Formula:
        operator, value = leaf.constraint.operator, self.variable
        names = [self._kb.ids[concept] for concept in self._concepts[leaf]]
        inside = holds != (operator in ("neq", "isNoneOf"))
        if operator in _IDENTITY:
            return equal(value, names[0]) if inside else negated(equal(value, names[0]))
        if operator == "hasPart":
            return self._under(names[0], value, inside)
        parts = [self._under(value, name, inside) for name in names]
        if operator == "isAllOf" and not inside and self._by_proof:
            parts += [self._disjoint(*pair) for pair in combinations(names, 2)]
        return all_of(parts) if (operator == "isAllOf") == inside else any_of(parts)

    def _under(self, lower: Variable | str, upper: Variable | str, holds: bool) -> Formula:
        if self._by_proof and not holds:
            return self._not_leq(lower, upper)
        return super()._under(lower, upper, holds)

    def for_conflict(self) -> Lines:
        kb = self._kb
        yield from self._introduction()
        if not kb.closed or self._may_lose:
            if kb.closed:
                yield "A witness may lie in a part that is not mapped, so the value may be an unlisted one."
            pairs = product(self._points | self._parts, self._points | self._cones)
            yield from self._open_facts(Excerpt(kb, self._named, pairs))
            return
        classes = alike(kb, self._distinctions())
        values = BitMap(each.min() for each in classes)
        yield from self._closed_facts(values)
        if kb.other is not None:
            yield f"Closure: the value is one of these. {quote(kb.ids[kb.other])} stands for any other text."
        else:
            shares = [f"{quote(kb.ids[each.min()])} for {len(each):,}" for each in classes if len(each) > 1]
            yield f"Closure: the value is one of the KB's {len(kb):,} concepts." + bool(shares) * (
                f" Of those that every constraint treats alike, one stands for all: {', '.join(shares)}."
            )
        listed = self.predicate("listed")
        self.guards.append(listed(self.variable))
        yield rule([X], [listed(X)], among(X, (kb.ids[value] for value in values)))

    def for_compatibility(self, witness: str | None) -> Lines:
        kb = self._kb
        self._by_proof = not kb.closed
        values = BitMap([kb.ids.index(witness)]) if witness else self._worth_trying()
        yield from self._introduction()
        if kb.closed:
            yield from self._closed_facts(values)
        else:
            pairs = [*product(values, self._cones), *product(self._parts, values)]
            yield from self._open_facts(Excerpt(kb, self._named | values, pairs))
        yield from self._candidates(kb.ids[value] for value in values)

    def _worth_trying(self) -> BitMap:
        known = self._kb.everything
        for leaf in self._leaves:
            # A closed source KB would take a concept that it lacks for another one.
            if leaf.alignment and leaf.alignment.source.closed:
                known = known & leaf.alignment.reached
        return BitMap(
            each.min() for whole in alike(self._kb, self._distinctions()) if (each := whole & known)
        )

    def _distinctions(self) -> Iterator[BitMap]:
        kb = self._kb
        yield from (BitMap([concept]) for concept in self._points)
        yield from map(kb.down, self._cones)
        yield from map(kb.up, self._parts)
        if not kb.closed:
            yield from map(kb.not_under, self._cones)
            yield from map(kb.not_over, self._parts)

    def _introduction(self) -> Lines:
        kb = self._kb
        yield (
            f"== {self.name}, over {kb.name}, which is {'closed' if kb.closed else 'open'}: "
            f"{self.leq.name}(X, Y) says that X is at or under Y."
        )
        for alignment in dict.fromkeys(each for leaf in self._leaves for each in leaf.alignments if each):
            through = {
                concept for leaf in self._leaves if alignment in leaf.alignments for concept in leaf.concepts
            }
            matches = [
                f"{quote(alignment.source.ids[original])} is {quote(alignment.target.ids[concept])}"
                for concept in sorted(through)
                if (original := alignment.originals.get(concept)) is not None
            ]
            read = "The constraints are read in the KB that they were written for. " * self._at_source
            yield f"{read}By {alignment.name}: {'; '.join(matches)}."
        yield from self._preorder()

    def _closed_facts(self, values: BitMap) -> Lines:
        kb, ids = self._kb, self._kb.ids
        lowers = values | self._parts
        yield from self._edges([(c, parent) for c in kb.order.up(lowers) for parent in kb.order.parents[c]])
        yield "Closure: the KB lists every edge, so nothing else is above these."
        yield from self._nothing_else_above({ids[c]: [ids[upper] for upper in kb.up(c)] for c in lowers})

    def _edges(self, edges: Sequence[tuple[int, int]]) -> Lines:
        if edges:
            yield "Stated: edges" + (", of the KB or by its grammar." if self._kb.grammar else ".")
            yield from (self.leq(self._kb.ids[lower], self._kb.ids[upper]) for lower, upper in edges)

    def _open_facts(self, excerpt: Excerpt) -> Lines:
        leq, not_leq, ids = self.leq, self._not_leq, self._kb.ids
        yield "It has no cycles: they were merged into one concept."
        yield rule([X, Y], [leq(X, Y), leq(Y, X)], equal(X, Y))
        yield from self._edges(excerpt.edges)
        yield from self._disjointness(excerpt)
        for comment, pairs in (
            ("Stated: not below.", excerpt.stated_denials),
            (
                "Closure: the order among these is known in full, and lacks these pairs.",
                excerpt.implied_denials,
            ),
        ):
            if pairs:
                yield comment
                yield from (self._under(ids[lower], ids[upper], False) for lower, upper in pairs)
        if self._by_proof:
            yield f"{not_leq.name}(X, Y) says that X is proved not to be at or under Y."
            yield rule([X, Y], [leq(Y, X), negated(equal(X, Y))], not_leq(X, Y))
            yield rule([X, Y], [self._disjoint(X, Y)], not_leq(X, Y))
            yield rule([X, Y, Z], [not_leq(X, Y), leq(X, Z)], not_leq(Z, Y))
            yield rule([X, Y, Z], [not_leq(X, Y), leq(Z, Y)], not_leq(X, Z))

    def _disjointness(self, excerpt: Excerpt) -> Lines:
        disjoint, ids, written = self._disjoint, self._kb.ids, 0
        for comment, groups in (
            ("Stated: disjointness.", excerpt.stated_groups),
            (
                "Closure: the KB says that concepts with nothing under both are disjoint.",
                excerpt.partition_groups,
            ),
            ("By the KB's grammar: disjointness.", excerpt.grammar_groups),
        ):
            if groups:
                yield comment
            for group in groups:
                written += 1
                if len(group) == 2:
                    yield disjoint(*(ids[concept] for concept in group))
                    continue
                member = self.predicate(f"group{written}")
                yield from (member(ids[concept]) for concept in group)
                yield rule([X, Y], [member(X), member(Y), negated(equal(X, Y))], disjoint(X, Y))
        if written:
            yield "Disjointness is irreflexive, symmetric and closed downward."
            yield always([X], negated(disjoint(X, X)))
            yield rule([X, Y], [disjoint(X, Y)], disjoint(Y, X))
            yield rule([X, Y, Z], [disjoint(X, Y), self.leq(Z, X)], disjoint(Z, Y))
