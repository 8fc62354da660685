"""Findings about how rules bear on one another."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from pep.analysis.asking import Asker
from pep.analysis.evidence import clashing, missing_facts, proving_facts
from pep.analysis.findings import Finding, finding
from pep.analysis.pairing import Meeting, RuleTable, Scopes
from pep.analysis.question import Question
from pep.analysis.verdicts import Verdict
from pep.errors import printable
from pep.odrl import terms
from pep.semantics.deployed import ActiveRule, PolicySet
from pep.semantics.interpreter import Interpreter
from pep.semantics.logic import Meaning

#: Many rules may reach the same requests. Redundancy is only a warning, so the search for it is bounded.
_MOST_RIVALS = 12
_MOST_OVERLAPS_OF_A_RULE = 20
_CHOOSE = 'or say which wins: set conflict to "prohibit" or "perm" in the policies or the config.'


class PairChecks:
    def __init__(
        self,
        policies: PolicySet,
        rules: Sequence[ActiveRule],
        scopes: Scopes,
        asker: Asker,
        *,
        warnings: bool,
    ) -> None:
        """`rules` are those that can hold."""
        self._vocabulary = policies.vocabulary
        self._rules = rules
        self._scopes = scopes
        self._asker = asker
        self._warnings = warnings
        self._prohibitions = self._table("prohibition")
        self._strict_prohibitions = RuleTable(
            (each for each in rules if each.rule.kind == "prohibition" and each.owner.conflict == "invalid"),
            scopes,
        )

    def _table(self, kind: str) -> RuleTable:
        return RuleTable((each for each in self._rules if each.rule.kind == kind), self._scopes)

    def findings(self) -> Iterator[Finding]:
        for active in self._rules:
            if active.rule.kind == "permission":
                yield from self._cancelled(active)
                yield from islice(self._overlaps(active), _MOST_OVERLAPS_OF_A_RULE)
            if active.rule.kind == "obligation" or (active.rule.kind == "permission" and active.rule.duties):
                yield from self._prohibited_duties(active)
        if self._warnings:
            yield from self._redundant("permission")
            yield from self._redundant("prohibition")

    def _overlaps(self, permission: ActiveRule) -> Iterator[Finding]:
        table = self._prohibitions if permission.owner.conflict == "invalid" else self._strict_prohibitions
        undecided: list[Finding] = []
        for prohibition in table.meeting(permission.rule):
            both = permission.condition.branches + prohibition.condition.branches
            if self._asker.impossible(both):
                continue
            pair, question = [permission, prohibition], self._asker.question(both)
            meeting = self._scopes.meeting(permission.rule, prohibition.rule)
            names = f"{permission.name} and {prohibition.name}{_file_if_other(prohibition, permission)}"
            if meeting.doubt is None and question.witness is not None:
                message = f"{names} overlap: one request is both permitted and prohibited"
                fix = f"Narrow one of them, {_CHOOSE}"
                yield finding("overlap", pair, message, fix, _shared(question), example(meeting, question))
            elif self._warnings and len(undecided) < _MOST_OVERLAPS_OF_A_RULE:
                lacking = [meeting.doubt] if meeting.doubt else missing_facts(question)
                fix = f"Add the missing fact, {_CHOOSE}"
                message = f"{names} may overlap: {'; '.join(lacking)}"
                undecided.append(finding("undecided-overlap", pair, message, fix, _shared(question)))
        yield from undecided

    def _cancelled(self, permission: ActiveRule) -> Iterator[Finding]:
        # Narrower prohibitions cannot add up to the whole: its own action, party and asset remain.
        lenient = permission.owner.conflict == "perm"
        covering = [
            each
            for each in self._prohibitions.covering(permission.rule)
            if not (lenient and each.owner.conflict == "perm")
        ]
        holding, failing = permission.condition.branches, [each.condition.branches for each in covering]
        if not covering or not self._asker.impossible(holding, failing):
            return
        culprits = [
            each for each in covering if not self._asker.impossible(holding + each.condition.branches)
        ]
        names = ", ".join(each.name for each in culprits[:4]) + " and more" * (len(culprits) > 4)
        yield finding(
            "cancelled",
            [permission, *culprits],
            f"{permission.name} grants nothing: all that it allows is prohibited by {names}",
            "Narrow the prohibition, or remove the permission.",
            clashing(self._asker.question(holding, failing)),
            example(self._scopes.meeting(permission.rule, permission.rule), self._asker.question(holding)),
        )

    def _prohibited_duties(self, active: ActiveRule) -> Iterator[Finding]:
        rule = active.rule
        for duty in (rule,) if rule.kind == "obligation" else rule.duties:
            owed = replace(duty, assignee=duty.assignee or rule.assignee, target=duty.target or rule.target)
            against = [
                each
                for each in self._prohibitions.meeting(owed)
                if self._scopes.action_covers(each.rule.action, owed.action)
                and self._scopes.meeting(owed, each.rule).doubt is None
            ]
            if not against:
                continue
            # A duty's own constraints are no part of any decision, so they have not been interpreted yet.
            conditions = tuple(dict.fromkeys(rule.conditions + duty.conditions))
            interpreter = Interpreter(
                self._vocabulary, [*conditions, *(c for a in against for c in a.rule.conditions)]
            )
            holding = interpreter.all_of(conditions).branches
            for prohibition in against[:_MOST_OVERLAPS_OF_A_RULE]:
                failing = interpreter.all_of(prohibition.rule.conditions).branches
                question = self._asker.question(holding + failing)
                if question.verdict != Verdict.COMPATIBLE and not self._asker.impossible(holding, [failing]):
                    continue
                pair, shown = (
                    [active, prohibition],
                    example(self._scopes.meeting(owed, prohibition.rule), question),
                )
                subject = (
                    f"{active.name} requires {duty.action or 'an action'}, which {prohibition.name} forbids"
                )
                fix = "Narrow the prohibition, or drop the duty."
                if self._binds_all(owed.target, prohibition, rule.kind) and self._asker.impossible(
                    holding, [failing]
                ):
                    yield finding("duty-prohibited", pair, subject, fix, _shared(question), shown)
                elif self._warnings and (prohibition.rule.action not in (None, *terms.TOP_ACTIONS)):
                    yield finding(
                        "duty-overlap", pair, f"{subject} in some cases", fix, _shared(question), shown
                    )

    def _binds_all(self, target: str | None, prohibition: ActiveRule, kind: str) -> bool:
        """Whether the prohibition leaves no asset on which the duty could be met."""
        if target is None:
            return prohibition.rule.target is None or prohibition.rule.action not in (
                None,
                *terms.TOP_ACTIONS,
            )
        return kind == "obligation" or prohibition.rule.target in self._scopes.holders(target)

    def _redundant(self, kind: str) -> Iterator[Finding]:
        table = self._prohibitions if kind == "prohibition" else self._table(kind)
        spare: set[ActiveRule] = set()
        # Of two equal rules the later one is reported.
        for active in reversed(self._rules):
            if active.rule.kind != kind:
                continue
            for other in islice(table.covering(active.rule), _MOST_RIVALS):
                asked = active.condition.branches, [other.condition.branches]
                if other is active or other in spare or not _can_stand_in(other, active):
                    continue
                if set(asked[1][0]) <= set(asked[0]) or self._asker.impossible(*asked):
                    spare.add(active)
                    question = self._asker.question(*asked)
                    why = (
                        "".join(f": {fact}" for fact in proving_facts(question)[1:2])
                        if question.impossible
                        else ""
                    )
                    message = f"{active.name} adds nothing to {other.name}{why}"
                    yield finding("redundant-rule", [active, other], message, "Remove it.", _shared(question))
                    break


def _file_if_other(active: ActiveRule, first: ActiveRule) -> str:
    where = active.rule.where
    return "" if where.file == first.rule.where.file else f" in {printable(where.file)}"


def _can_stand_in(other: ActiveRule, active: ActiveRule) -> bool:
    if other.owner is not active.owner and (
        (other.owner.grants, other.owner.conflict) != (active.owner.grants, active.owner.conflict)
        or active.owner.policy.kind == "Agreement"
    ):
        return False
    if other.unbound != active.unbound or any(leaf.operand == "count" for leaf in other.condition.leaves()):
        return False
    return other.rule.kind == "prohibition" or set(other.rule.duties) <= set(active.rule.duties)


def _shared(question: Question) -> list[Meaning]:
    """The constraints on the operands that both rules use, or else all."""
    groups = [found for found in question.leaves.values() if len(found) > 1] or question.leaves.values()
    return [leaf for found in groups for leaf in found]


def example(meeting: Meeting, question: Question) -> dict[str, Any] | None:
    if (witness := question.witness) is None:
        return None
    party = {"party": meeting.party} if meeting.party else {}
    return {**party, "action": meeting.action, "asset": meeting.asset, "context": witness}
