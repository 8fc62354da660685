"""The short way to a decision, which serves ordinary requests with a few look-ups and bit tests."""

from pep.runtime.context import now
from pep.runtime.decision import Decision
from pep.runtime.request import Request
from pep.runtime.rulebook import Rulebook

UNSETTLED = "bit tests cannot settle this"


class BitTester:
    def __init__(self, rulebook: Rulebook) -> None:
        self._rulebook = rulebook
        # Copied here to spare `decide` a level of attribute look-ups.
        self._plans = rulebook.index.plans
        self._indirect_parties = rulebook.index.indirect_parties
        self._actions = rulebook.actions
        self._plain_keys = rulebook.plain_keys
        self._uses_clock = rulebook.uses_clock

    def decide(self, request: Request) -> Decision:
        """Allow or deny. It never raises: an error is a denial. An allowed request uses up a `count`."""
        try:
            context = self._timed(request) if self._uses_clock else {**request.context}
            party = request.party
            entries = self._plans.get(request.asset)
            if (
                entries
                and (type(party) is str or party is None)
                and not (party in self._indirect_parties or request.groups or request.part_of)
            ):
                gathered = False
            else:
                gathered, entries = True, self._rulebook.index.entries(request, context)
            action = self._actions[request.action]
            # Prohibitions come first, so the first rule to take effect settles it.
            for entry in entries:
                actions, tests, outcome = entry[1]
                if action in actions and (entry[0] is None or entry[0] == party or gathered):
                    for operand, concepts, place in tests:
                        concept = concepts[context[operand]]
                        if concept not in entry[place] and (
                            type(concept) is int or not entry[2].passes_test(place, context)
                        ):
                            break
                    else:
                        if outcome is None:
                            rule = entry[2]
                            if rule.needs_case:
                                break
                            if not rule.passes(rule.rest, context):
                                continue
                            outcome = rule.grants
                        if request.agreement is not None or (
                            outcome and not self._plain_keys.issuperset(context)
                        ):
                            break
                        return Decision(outcome, request, self._rulebook, context)
            else:
                return Decision(False, request, self._rulebook, context)
        except Exception:  # a missing value, a list of them, or a fault that will be met again and reported
            pass
        return self._unsettled(request)

    def _unsettled(self, request: Request) -> Decision:
        return Decision(False, request, self._rulebook, {}, None, UNSETTLED)

    def _timed(self, request: Request) -> dict[str, object]:
        context = {**request.context}
        if self._uses_clock and context.get("dateTime") is None:
            context["dateTime"] = now()
        return context
