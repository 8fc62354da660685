"""Rules compiled into bit tests."""

from typing import Any, NamedTuple

from pyroaring import BitMap

from pep.knowledge.base import Unlisted
from pep.runtime.usage import COUNT, rule_key
from pep.semantics.denotation import Denotation
from pep.semantics.deployed import ActiveRule, PolicySet
from pep.semantics.domain import ConceptTable
from pep.semantics.logic import TRUE, UNKNOWN, Condition, Junction, Truth, conjuncts
from pep.semantics.membership import Membership, enforced_sets

#: An operand, its spellings, and the concepts that pass.
BitTest = tuple[str, ConceptTable, "BitMap | _WithUnlisted"]


class CompiledRule:
    """A permission takes effect when it is TRUE, and a prohibition when it is not FALSE."""

    __slots__ = (
        "actions",
        "active",
        "counter",
        "entry",
        "grants",
        "needs_case",
        "operands",
        "rank",
        "rest",
        "threshold",
    )

    def __init__(self, active: ActiveRule, position: int, compiler: "Compiler") -> None:
        rule = active.rule
        self.active = active
        self.grants = rule.kind == "permission"
        self.threshold = TRUE if self.grants else UNKNOWN
        self.actions = compiler.actions(rule.action, self.grants)
        parts = [(part, compiler.part(part, self.grants)) for part in conjuncts(active.condition)]
        self.operands = compiler.shared(frozenset().union(*[compiled.operands for _, compiled in parts]))
        others = tuple([part for part, compiled in parts if compiled.test is None])
        #: What the bit tests leave to be evaluated.
        self.rest = Junction("and", others) if others else None
        self.counter = rule_key(active) if COUNT in self.operands else None
        #: Whether its effect can depend on duties, counts or other rules.
        self.needs_case = bool(
            self.counter or (rule.duties if self.grants else active.owner.conflict == "perm")
        )
        #: Prohibitions come first, and then the permissions that cost the caller least.
        self.rank = (self.grants, self.counter is not None, bool(rule.duties), position)
        tests = tuple([compiled.test for _, compiled in parts if compiled.test is not None])
        outcome = None if self.rest or self.needs_case else self.grants
        self.entry: Entry = (self.actions, rule.assignee, tests, outcome, self)


#: A plain tuple, which unpacks fastest: actions, assignee, bit tests, the decision if they settle it, rule.
Entry = tuple[frozenset[int], str | None, tuple[BitTest, ...], bool | None, CompiledRule]


class _Part(NamedTuple):
    operands: frozenset[str]
    test: BitTest | None


class Compiler:
    """Equal constraints share one bitset."""

    def __init__(self, policies: PolicySet) -> None:
        self._actions = policies.actions
        self._action_sets: dict[tuple[str | None, bool], frozenset[int]] = {}
        self._parts: dict[tuple[Condition, bool], _Part] = {}
        self._operand_sets: dict[frozenset[str], frozenset[str]] = {}

    def shared(self, operands: frozenset[str]) -> frozenset[str]:
        return self._operand_sets.setdefault(operands, operands)

    def actions(self, action: str | None, grants: bool) -> frozenset[int]:
        if (action, grants) not in self._action_sets:
            kb, reached = self._actions.kb, BitMap(range(self._actions.nothing + 1))
            if action is not None:
                (concept,) = kb.candidates(action)
                reached = kb.down(concept) if grants else reached - kb.apart(concept)
            self._action_sets[action, grants] = frozenset(reached)
        return self._action_sets[action, grants]

    def part(self, condition: Condition, grants: bool) -> _Part:
        part = self._parts.get((condition, grants))
        if part is None:
            leaves = list(condition.leaves())
            operands, first, test = frozenset([leaf.operand for leaf in leaves]), leaves[0], None
            if len(operands) == 1 and isinstance(first, Membership) and (sets := enforced_sets(condition)):
                test = _bit_test(condition, first, sets, grants)
            part = self._parts[condition, grants] = _Part(self.shared(operands), test)
        return part


def _bit_test(condition: Condition, leaf: Membership, sets: Denotation, grants: bool) -> BitTest:
    domain = leaf.domain
    passing = sets.true if grants else sets.false.flip(0, domain.nothing + 1)
    if domain.kb.grammar is None:
        return leaf.operand, domain.concepts, passing
    return (
        leaf.operand,
        domain.concepts,
        _WithUnlisted(passing, condition, leaf.operand, TRUE if grants else UNKNOWN),
    )


class _WithUnlisted:
    """A bitset that also answers for the concepts that only a grammar knows."""

    __slots__ = ("_condition", "_listed", "_operand", "_threshold")

    def __init__(self, listed: BitMap, condition: Condition, operand: str, threshold: Truth) -> None:
        self._listed = listed
        self._condition = condition
        self._operand = operand
        self._threshold = threshold

    def __contains__(self, concept: Any) -> bool:
        if isinstance(concept, Unlisted):
            return self._condition.evaluate({self._operand: concept.id}) >= self._threshold
        return concept in self._listed
