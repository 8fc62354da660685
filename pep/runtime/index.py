"""Find the rules that a request can meet, at a cost that does not grow with their number."""

from collections import Counter
from collections.abc import Iterable, Sequence
from operator import attrgetter

from pep.errors import PepError
from pep.runtime.compiled import CompiledRule, Entry
from pep.runtime.request import Request, each
from pep.semantics.domain import ConceptTable
from pep.semantics.logic import Values
from pep.semantics.scope import Collections

_LONGEST_PLAN, _DEEPEST_PLAN = 8, 32
_by_rank = attrgetter("rank")
#: By target, then by assignee. None is any.
_Table = dict[str | None, dict[str | None, list[CompiledRule]]]


class RuleIndex:
    def __init__(self, rules: Iterable[CompiledRule], granted: Collections, claimed: Collections) -> None:
        """Permissions follow the `granted` memberships, and prohibitions all that are `claimed`."""
        permissions: _Table = {}
        prohibitions: _Table = {}
        for compiled in rules:
            rule = compiled.active.rule
            table = permissions if compiled.grants else prohibitions
            table.setdefault(rule.target, {}).setdefault(rule.assignee, []).append(compiled)
        self._prohibitions = prohibitions
        self._sides = [side for side in ((prohibitions, claimed), (permissions, granted)) if side[0]]
        buckets = (
            bucket
            for table, _ in self._sides
            for by_assignee in table.values()
            for bucket in by_assignee.values()
        )
        self._sieves = {id(bucket): _Sieve(bucket) for bucket in buckets if len(bucket) > _LONGEST_PLAN}

        #: For an asset that few rules reach, all of them, ready to run. Their assignees are yet to be tested.
        self.plans: dict[str, Sequence[Entry]] = {}
        for asset in {*permissions, *prohibitions, *claimed.parents}:
            if asset is not None and (plan := self._plan(asset)) is not None:
                self.plans[asset] = plan
        #: The parties for which comparing names is not enough to match an assignee.
        self.indirect_parties: set[str | None] = set(claimed.parents)
        if any(assignee for by_assignee in prohibitions.values() for assignee in by_assignee):
            self.indirect_parties |= {None, ""}

    def _plan(self, asset: str) -> tuple[Entry, ...] | None:
        found: list[CompiledRule] = []
        for table, collections in self._sides:
            targets = collections.few_above(asset, _DEEPEST_PLAN)
            if targets is None:
                return None
            for target in (None, *targets):
                for bucket in table.get(target, {}).values():
                    if len(found) + len(bucket) > _LONGEST_PLAN:
                        return None
                    found += bucket
        return tuple([rule.entry for rule in sorted(found, key=_by_rank)])

    def entries(self, request: Request, values: Values) -> Sequence[Entry]:
        """As `gather`, but it may leave out rules that these values fail."""
        found: list[CompiledRule] = []
        for bucket in self._buckets(request):
            found += bucket if len(bucket) <= _LONGEST_PLAN else self._sieves[id(bucket)].candidates(values)
        if len(found) > 1:
            found.sort(key=_by_rank)
        return [rule.entry for rule in found]

    def gather(self, request: Request) -> list[CompiledRule]:
        """The rules whose target and assignee match, in the order of their rank."""
        return sorted([rule for bucket in self._buckets(request) for rule in bucket], key=_by_rank)

    def _buckets(self, request: Request) -> list[list[CompiledRule]]:
        if not (isinstance(request.asset, str) and (request.party is None or isinstance(request.party, str))):
            raise PepError("the request's asset and party must be text")
        found = []
        assets = (request.asset, *each(request.part_of))
        parties = (request.party or "", *each(request.groups))
        for table, collections in self._sides:
            # A caller with no name could be anyone, so it is held to everyone's prohibitions.
            anyone = table is self._prohibitions and not request.party
            targets = collections.above(*assets) if collections.parents else set(assets)
            assignees = (None, *(collections.above(*parties) if collections.parents else set(parties)))
            for target in (None, *targets):
                if by_assignee := table.get(target):
                    for assignee in by_assignee if anyone else assignees:
                        if assignee in by_assignee:
                            found.append(by_assignee[assignee])
        return found


class _Sieve:
    """Many rules with one target and assignee, each filed under the few values that pass one of its tests."""

    def __init__(self, rules: list[CompiledRule]) -> None:
        tests = [rule.short_tests() for rule in rules]
        crowds = Counter((operand, c) for own in tests for operand, _, passing in own for c in passing)
        self._unfiled = [rule for rule, own in zip(rules, tests, strict=True) if not own]
        self._filed: dict[str, tuple[ConceptTable, dict[object, list[CompiledRule]]]] = {}
        for rule, own in zip(rules, tests, strict=True):
            if own:
                operand, concepts, passing = min(
                    own, key=lambda test: sum(crowds[test[0], c] for c in test[2])
                )
                by_concept = self._filed.setdefault(operand, (concepts, {}))[1]
                # None holds them all, for a value that no set lists.
                for concept in (None, *passing):
                    by_concept.setdefault(concept, []).append(rule)

    def candidates(self, values: Values) -> list[CompiledRule]:
        found = list(self._unfiled)
        for operand, (concepts, by_concept) in self._filed.items():
            concept = concepts[values[operand]]
            found += by_concept.get(concept if type(concept) is int else None, ())
        return found
