"""A decision in words."""

from collections.abc import Iterator
from dataclasses import dataclass

from pep.errors import printable, quote
from pep.odrl.model import Policy, Rule
from pep.runtime.case import Case, Ruling
from pep.runtime.compiled import CompiledRule
from pep.runtime.context import Combination
from pep.runtime.usage import COUNT
from pep.semantics.logic import FALSE, TRUE, TRUTH_NAMES, UNKNOWN, Condition, Junction, Meaning, Truth
from pep.semantics.special import Indeterminate

_MOST_CAUSES = 3
_MOST_LINES = 40
_VERBS = ("fails", "is unknown", "holds")


@dataclass(frozen=True, slots=True)
class Outcome:
    """How one rule came out. `truth` is `true`, `false` or `unknown`; duties count towards a permission's."""

    rule: Rule
    policy: Policy
    name: str
    truth: str
    details: tuple[str, ...]


def deciding(case: Case) -> tuple[Ruling, CompiledRule | None]:
    """The values and the rule that a decision turns on: for a denial, a prohibition or the nearest miss."""
    rulings = case.rulings()
    ruling = next((each for each in rulings if each.grant is None), rulings[0])
    if rule := ruling.grant or ruling.obstacle:
        return ruling, rule

    def distance(rule: CompiledRule) -> tuple[Truth, int]:
        values = case.values_for(rule, ruling.values)
        misses = sum(branch.evaluate(values) != TRUE for branch in rule.active.condition.branches)
        return -case.truth(rule, ruling.values), misses

    return ruling, min((rule for rule in case.rules if rule.grants), key=distance, default=None)


def reason(case: Case) -> str:
    ruling, rule = deciding(case)
    if rule is None:
        return _no_permission(case)
    name, truth = rule.active.name, case.truth(rule, ruling.values)
    if ruling.grant:
        return f"allowed by {name}"
    causes = _causes(case, rule, ruling.values, truth)
    shown = "; ".join(causes[:_MOST_CAUSES]) + "; and more" * (len(causes) > _MOST_CAUSES)
    if rule.grants:
        return f"{name} does not grant this: {shown}"
    surely = truth == TRUE and not _doubts(case, rule)
    return (f"prohibited by {name}" if surely else f"{name} cannot be ruled out") + (
        f": {shown}" if shown else ""
    )


def outcomes(case: Case) -> tuple[Outcome, ...]:
    values = deciding(case)[0].values
    return tuple(_outcome(case, rule, values) for rule in case.rules)


def _outcome(case: Case, rule: CompiledRule, values: Combination) -> Outcome:
    truth, doubts = case.truth(rule, values), _doubts(case, rule)
    lines = list(_lines(case, rule.active.condition.branches, case.values_for(rule, values), ""))
    if len(lines) > _MOST_LINES:
        lines = [*_causes(case, rule, values, truth)[:_MOST_LINES], f"({len(lines)} constraints in all)"]
    if rule.grants:
        states = [(duty, case.duty_state(duty)) for duty in rule.active.rule.duties]
        lines += [_duty_text(duty, state) for duty, state in states]
        truth = min(
            [truth, *({"violated": FALSE, "unreported": UNKNOWN}.get(state, TRUE) for _, state in states)]
        )
    elif doubts:
        truth = min(truth, UNKNOWN)
    active = rule.active
    return Outcome(active.rule, active.owner.policy, active.name, TRUTH_NAMES[truth], (*doubts, *lines))


def _lines(case: Case, conditions: tuple[Condition, ...], values: Combination, indent: str) -> Iterator[str]:
    for condition in conditions:
        if isinstance(condition, Junction):
            yield f"{indent}{condition.operator} {_VERBS[condition.evaluate(values)]}:"
            yield from _lines(case, condition.branches, values, indent + "  ")
        else:
            yield indent + _leaf_text(case, condition, values)


def _causes(case: Case, rule: CompiledRule, values: Combination, truth: Truth) -> list[str]:
    if rule.grants and truth == TRUE:
        states = ((duty, case.duty_state(duty)) for duty in rule.active.rule.duties)
        return [_duty_text(duty, state) for duty, state in states if state in ("violated", "unreported")]
    if case.store_failed and case.counter(rule):
        return ["its count is unknown, because the store cannot be reached"]
    values = case.values_for(rule, values)
    leaves = _responsible(rule.active.condition, values)
    if values[COUNT] is None:  # the store was not asked, as the request fails whatever the count
        leaves = (leaf for leaf in leaves if leaf.operand != COUNT)
    return [
        *_doubts(case, rule),
        *dict.fromkeys(_leaf_text(case, leaf, values) for _, leaf in zip(range(20), leaves, strict=False)),
    ]


def _responsible(condition: Condition, values: Combination) -> Iterator[Meaning]:
    if isinstance(condition, Meaning):
        yield condition
        return
    truth = condition.evaluate(values)
    for branch in condition.branches:
        if condition.operator == "xone" or branch.evaluate(values) == truth:
            yield from _responsible(branch, values)


def _leaf_text(case: Case, leaf: Meaning, values: Combination) -> str:
    value = values[leaf.operand]
    if value is not None or isinstance(leaf, Indeterminate):
        account = leaf.account(value)
    elif leaf.operand == COUNT:
        account = "the store cannot be reached" if case.store_failed else "the count was not needed"
    else:
        account = f"the request has no value for {printable(leaf.operand)}"
    return f"{leaf.constraint} {_VERBS[leaf.evaluate(values)]} ({account})"


def _doubts(case: Case, compiled: CompiledRule) -> list[str]:
    """Why a prohibition may, rather than does, match the party or the action."""
    rule, actions, doubts = compiled.active.rule, case.rulebook.policies.actions, []
    if compiled.grants:
        return []
    if rule.assignee and not case.request.party:
        doubts.append(f"the caller is anonymous, and may be {quote(rule.assignee)}")
    if rule.action and case.action not in set(actions.kb.down(actions.kb.candidates(rule.action)[0])):
        doubts.append(f"the action {quote(case.request.action)} may involve {quote(rule.action)}")
    return doubts


def _duty_text(duty: Rule, state: str) -> str:
    said = "is neither reported fulfilled nor in deferred_duties" if state == "unreported" else f"is {state}"
    return f"the duty to {printable(duty.action or duty.uid or 'act')} {said}"


def _no_permission(case: Case) -> str:
    request = case.request
    party = quote(request.party) if request.party else "an anonymous caller"
    agreement = f" of the agreement {quote(request.agreement)}" if request.agreement is not None else ""
    text = f"no permission{agreement} lets {party} do {quote(request.action)} to {quote(request.asset)}"
    for rule in case.rulebook.dormant.gather(request):
        if case.action in rule.actions:
            owner = rule.active.owner
            if not owner.grants:
                kind = printable(owner.policy.kind)
                return f"{text}; {rule.active.name} (of type {kind}) grants nothing without enforce = true"
            return f"{text}; {rule.active.name} has no target, and the config binds it to none"
    return text
