"""Findings about whole policies, and about how the config serves them."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from pep.analysis.evidence import missing_facts
from pep.analysis.findings import Finding, finding
from pep.analysis.question import Question
from pep.analysis.subjects import ACTION, ASSET, PARTY, conditions, negation
from pep.analysis.verdicts import Verdict
from pep.analysis.witness import SOMEONE_ELSE
from pep.errors import nearest, printable, quote
from pep.odrl import terms
from pep.semantics.deployed import ActiveRule, Deployed, PolicySet
from pep.semantics.logic import Junction
from pep.semantics.scope import Collections


def refinement_findings(
    owner: Deployed, policies: PolicySet, collections: Collections, steps: int
) -> Iterator[Finding]:
    policy = replace(
        owner.policy,
        permissions=tuple(rule for rule in owner.rules() if rule.kind == "permission"),
        conflict=owner.conflict,
    )
    own, upstream = conditions(
        [[policy], owner.upstream], policies.vocabulary, policies.included_in, "prohibit", collections
    )
    question = Question(Junction("and", (own, negation(upstream))), steps)
    parent = ", ".join(each.name for each in owner.upstream[:3])
    leaves = tuple(leaf for name, found in question.leaves.items() for leaf in found if name[0] != "@")

    def about(code: str, message: str, fix: str) -> Finding:
        return Finding(code, f"{policy.name} {message}", fix, policy.where, policy.name, _constraints=leaves)

    if (witness := question.witness) is not None:
        context = {operand: value for operand, value in witness.items() if operand[0] != "@"}
        example = {"party": witness[PARTY]} if PARTY in witness else {}
        example |= {"action": witness.get(ACTION, "use"), "asset": witness.get(ASSET, SOMEONE_ELSE)}
        found = about(
            "widens-upstream", f"allows a request that {parent} does not", "Narrow its permissions."
        )
        yield replace(found, example={**example, "context": context})
    elif question.verdict == Verdict.UNKNOWN:
        lacking = "; ".join(missing_facts(question))
        yield about(
            "undecided-refinement", f"may allow more than {parent}: {lacking}", "Add the missing fact."
        )
    owed = [{duty.action for duty in rule.duties} for each in owner.upstream for rule in each.permissions]
    always_owed = set.intersection(*owed) if owed else set()
    for action in sorted(always_owed, key=str):
        if any(action not in {duty.action for duty in rule.duties} for rule in policy.permissions):
            message = f"grants without the duty to {printable(str(action))}, which {parent} imposes"
            yield about("dropped-duty", message, "Add the duty to each permission.")


def unenforced_parts(owner: Deployed) -> Iterator[Finding]:
    policy = owner.policy
    notes = [(note, "If it matters, enforce it elsewhere or rewrite the policy.") for note in policy.notes]
    if not owner.grants and policy.permissions:
        note = f"its permissions grant nothing (its type is {policy.kind})"
        notes.append((note, "To enforce it, list it with enforce = true under policies."))
    for note, fix in notes:
        yield Finding("not-enforced", printable(f"{policy.name}: {note}"), fix, policy.where, policy.name)


class RuleWarnings:
    """A mistake in a name is reported for the first rule that has it."""

    def __init__(self, policies: PolicySet, has_source: Callable[[str], bool]) -> None:
        self._names = policies.vocabulary.names
        self._vocabulary = policies.vocabulary
        self._has_source = has_source
        self._seen_operands: set[str] = set()
        self._seen_actions: set[str | None] = {None, *terms.ACTIONS, *policies.included_in}

    def findings(self, active: ActiveRule) -> Iterator[Finding]:
        rule = active.rule
        if active.unbound:
            fix = 'Give it a target, or list the policy with target = "ASSET" (or "*") under policies.'
            yield finding(
                "unbound-permission", [active], f"{active.name} has no target, so it grants nothing", fix
            )
        yield from _unenforced_duties(active)
        if rule.action not in self._seen_actions and rule.action:
            self._seen_actions.add(rule.action)
            if near := nearest(rule.action.rpartition(":")[2], terms.ACTIONS, 1, 0.8):
                message = f"{active.name}: {quote(rule.action)} is not ODRL's action {quote(near[0])}"
                yield finding(
                    "unknown-action", [active], message, "Correct it, or declare it under [actions]."
                )
        for leaf in active.condition.leaves() if rule.kind != "obligation" else ():
            if leaf.operand not in self._seen_operands:
                self._seen_operands.add(leaf.operand)
                yield from self._operand_findings(active, leaf.operand)

    def _operand_findings(self, active: ActiveRule, name: str) -> Iterator[Finding]:
        operand = self._vocabulary.operand(name)
        if not (operand.kb or operand.type or operand.declared or self._names.knows_operand(name)):
            if near := nearest(
                name.replace("#", "/").replace(":", "/").rpartition("/")[2], terms.OPERANDS, 1, 0.8
            ):
                message = f"{active.name}: {quote(name)} is not ODRL's operand {quote(near[0])}"
                yield finding(
                    "unknown-operand", [active], message, "Correct it, or declare it under [operands]."
                )
        if not self._has_source(name):
            message = (
                f"{active.name} needs {quote(name)}, which has no source, so over HTTP it is always unknown"
            )
            yield finding(
                "no-source", [active], message, f'Add from = "claim:NAME" under [operands.{quote(name)}].'
            )


def _unenforced_duties(active: ActiveRule) -> Iterator[Finding]:
    rule, notes = active.rule, []
    if rule.kind == "obligation":
        notes.append(" is an obligation, which no request is checked against")
    elif rule.kind == "prohibition" and rule.duties:
        notes.append(" has a remedy, which is never carried out or checked")
    elif any(duty.duties for duty in rule.duties):
        notes.append(" has a duty with a consequence, which is never carried out or checked")
    if rule.kind == "permission" and any(duty.conditions for duty in rule.duties):
        notes.append(" has a duty with constraints, which are left to whoever reports it fulfilled")
    for note in notes:
        fix = "Enforce it elsewhere, or make it a constraint or a duty of a permission."
        yield finding("not-enforced", [active], active.name + note, fix)
