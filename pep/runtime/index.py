"""Find the rules that a request can meet, at a cost that does not grow with their number."""

from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter

from pep.errors import PepError
from pep.runtime.compiled import CompiledRule, Entry
from pep.runtime.request import Request, each
from pep.semantics.scope import Collections

_LONGEST_PLAN = 8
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
        found = []
        for rule in self._reaching(asset):
            found.append(rule)
            if len(found) > _LONGEST_PLAN:
                return None
        return tuple([rule.entry for rule in sorted(found, key=_by_rank)])

    def _reaching(self, asset: str) -> Iterator[CompiledRule]:
        for table, collections in self._sides:
            for target in (None, *collections.above(asset)):
                for rules in table.get(target, {}).values():
                    yield from rules

    def entries(self, request: Request) -> Sequence[Entry]:
        return [rule.entry for rule in self.gather(request)]

    def gather(self, request: Request) -> list[CompiledRule]:
        """The rules whose target and assignee match, in the order of their rank."""
        if not (isinstance(request.asset, str) and (request.party is None or isinstance(request.party, str))):
            raise PepError("the request's asset and party must be text")
        found: list[CompiledRule] = []
        assets, parties = (
            (request.asset, *each(request.part_of)),
            (request.party or "", *each(request.groups)),
        )
        for table, collections in self._sides:
            # A caller with no name could be anyone, so it is held to everyone's prohibitions.
            anyone = table is self._prohibitions and not request.party
            targets = collections.above(*assets) if collections.parents else set(assets)
            assignees = (None, *(collections.above(*parties) if collections.parents else set(parties)))
            for target in (None, *targets):
                if by_assignee := table.get(target):
                    for assignee in by_assignee if anyone else assignees:
                        found += by_assignee.get(assignee, ())
        if len(found) > 1:
            found.sort(key=_by_rank)
        return found
