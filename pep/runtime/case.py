"""The runtime rules in full: several values, duties, counts and conflict strategies."""

from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple

from pep.errors import PepError, quote
from pep.odrl.model import Policy, Rule
from pep.runtime.compiled import CompiledRule
from pep.runtime.context import Combination, combinations
from pep.runtime.request import Request, each
from pep.runtime.rulebook import Rulebook
from pep.runtime.usage import COUNT, usage_key
from pep.semantics.logic import FALSE, TRUE, UNKNOWN, Truth

DutyState = Literal["fulfilled", "deferred", "violated", "unreported"]


class Ruling(NamedTuple):
    """For one combination of values."""

    values: Combination
    grant: CompiledRule | None
    #: The prohibition that stands in the way, if one does.
    obstacle: CompiledRule | None


class Case:
    """One request, with the rules that it meets and all that was learnt while deciding it."""

    def __init__(self, rulebook: Rulebook, request: Request, context: Mapping[str, object]) -> None:
        if request.agreement is not None and request.agreement in rulebook.policies.repeated_uids:
            raise PepError(
                f"several policies have the uid {quote(request.agreement)}", hint="Give each its own."
            )
        rulebook.learn_keys(context)
        self.rulebook = rulebook
        self.request = request
        self.action = rulebook.actions[request.action]
        self.rules = [rule for rule in rulebook.index.gather(request) if self._applies(rule)]
        operands = frozenset[str]().union(*[rule.operands for rule in self.rules])
        self.combinations = combinations(
            context, operands, rulebook.held_operands, rulebook.names, rulebook.limits.value_combinations
        )
        #: What plugins said about a duty, by its identity.
        self.duty_reports: dict[int, bool | None] = {}
        #: Uses so far. Until the store has answered, counted rules are unknown.
        self.counts: Mapping[str, int] = {}
        self.store_failed = False

    def _applies(self, rule: CompiledRule) -> bool:
        agreement = self.request.agreement
        in_agreement = agreement is None or not rule.grants or rule.active.owner.policy.uid == agreement
        return in_agreement and self.action in rule.actions

    def counter(self, rule: CompiledRule) -> str | None:
        """A Python caller who gives `count` does the counting itself."""
        if rule.counter is None or self.combinations[0][COUNT] is not None:
            return None
        return usage_key(rule.counter, self.request.party or None)

    def values_for(self, rule: CompiledRule, values: Combination) -> Combination:
        """`count` is the number of this use: the first is 1."""
        key = self.counter(rule)
        return (
            Combination(values | {COUNT: str(self.counts[key] + 1)}) if key and key in self.counts else values
        )

    def truth(self, rule: CompiledRule, values: Combination) -> Truth:
        truth = rule.active.condition.evaluate(self.values_for(rule, values))
        key = self.counter(rule)
        return min(truth, UNKNOWN) if key and key not in self.counts else truth

    def _in_play(self, rule: CompiledRule) -> bool:
        """Whether the rule could apply, whatever the count."""
        return any(rule.active.condition.evaluate(values) != FALSE for values in self.combinations)

    def duty_state(self, duty: Rule) -> DutyState:
        reported = self.duty_reports.get(id(duty))
        if reported is False or self._names_duty(self.request.violated, duty):
            return "violated"
        if reported or self._names_duty(self.request.fulfilled, duty):
            return "fulfilled"
        return "deferred" if (duty.action or "").casefold() in self.rulebook.deferred_duties else "unreported"

    def _names_duty(self, reports: Collection[str], duty: Rule) -> bool:
        action = (duty.action or "").casefold()
        return any(
            name == duty.uid or (action and self.rulebook.names.action(name).casefold() == action)
            for name in each(reports)
        )

    def duties_met(self, rule: CompiledRule) -> bool:
        return all(self.duty_state(duty) in ("fulfilled", "deferred") for duty in rule.active.rule.duties)

    def duties_to_ask(self) -> list[tuple[Rule, Policy]]:
        rules = (
            rule for rule in self.rules if rule.grants and rule.active.rule.duties and self._in_play(rule)
        )
        duties = {
            id(duty): (duty, rule.active.owner.policy) for rule in rules for duty in rule.active.rule.duties
        }
        return list(duties.values())

    def rulings(self) -> list[Ruling]:
        return [self._ruling(values) for values in self.combinations]

    def _ruling(self, values: Combination) -> Ruling:
        standing = [rule for rule in self.rules if not rule.grants and self.truth(rule, values) != FALSE]
        firm = [rule for rule in standing if rule.active.owner.conflict != "perm"]
        for rule in () if firm else self.rules:
            if rule.grants and (not standing or rule.active.owner.conflict == "perm"):
                if self.truth(rule, values) == TRUE and self.duties_met(rule):
                    return Ruling(values, rule, None)
        return Ruling(values, None, next(iter(firm or standing), None))

    @property
    def allowed(self) -> bool:
        return all(ruling.grant for ruling in self.rulings())

    def counters_needed(self) -> list[str]:
        """Nothing, where the request is settled without the store."""
        counted = [(key, rule) for rule in self.rules if (key := self.counter(rule)) and self._in_play(rule)]
        if not counted or (all(rule.grants for _, rule in counted) and self.allowed):
            return []
        return sorted({key for key, _ in counted})

    def consumed(self, counts: Mapping[str, int]) -> set[str]:
        """With these counts, the counters that gain one: of the granting rules, and of the prohibitions."""
        self.counts = counts
        grants = [ruling.grant for ruling in self.rulings()]
        if not all(grants):
            return set()
        spent = (rule for rule in self.rules if not rule.grants or rule in grants)
        return {key for rule in spent if (key := self.counter(rule)) and key in counts}
