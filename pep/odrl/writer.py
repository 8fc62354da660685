"""Policies as plain ODRL JSON-LD, which reads back the same."""

from collections.abc import Iterable
from typing import Any

from pep.odrl import terms
from pep.odrl.model import IRI, Background, Constraint, Formula, Policy, Rule, Value

Json = dict[str, Any]


def policies_as_json(policies: Iterable[Policy]) -> list[Json]:
    documents, written = [], set()
    for policy in policies:
        document = _without_blanks(
            {
                "@context": "http://www.w3.org/ns/odrl.jsonld",
                "@type": policy.kind,
                "uid": policy.uid,
                "profile": list(policy.profiles),
                "conflict": policy.conflict,
                "dspace:timestamp": policy.signed,
                "permission": [rule_as_json(rule) for rule in policy.permissions],
                "prohibition": [rule_as_json(rule) for rule in policy.prohibitions],
                "obligation": [rule_as_json(rule) for rule in policy.obligations],
                # The policies of one file share their background, and a reader shares it out again.
                "@included": None if id(policy.background) in written else _background(policy),
            }
        )
        written.add(id(policy.background))
        documents.append(document if policy.rules else document | {"permission": []})
    return documents


def rule_as_json(rule: Rule) -> Json:
    action: object = rule.action
    if rule.refinements:
        action = {"rdf:value": {"@id": _action_iri(rule.action or "")}, "refinement": _each(rule.refinements)}
    document: Json = {
        "uid": rule.uid,
        "action": action,
        "target": rule.target,
        "assignee": rule.assignee,
        "assigner": rule.assigner,
        "constraint": _each(rule.constraints),
    }
    for key, name in rule.details:
        document.setdefault(key, []).append(name)
    for duty in rule.duties:
        document.setdefault(duty.kind, []).append(rule_as_json(duty))
    return _without_blanks(document)


def formula_as_json(formula: Formula) -> Json:
    if not isinstance(formula, Constraint):
        return {formula.operator: _each(formula.branches)}
    values = [_value(value) for value in formula.values]
    return _without_blanks(
        {
            "leftOperand": formula.operand,
            "operator": formula.operator,
            "rightOperand": values[0]
            if len(values) == 1 and formula.operator not in terms.LIST_OPERATORS
            else values,
            "rightOperandReference": formula.reference,
            "unit": formula.unit,
        }
    )


def _each(formulas: Iterable[Formula]) -> list[Json]:
    return [formula_as_json(formula) for formula in formulas]


def _value(value: Value) -> object:
    if value.datatype == IRI:
        return {"@id": value.text}
    return {"@value": value.text, "@type": value.datatype} if value.datatype else value.text


def _action_iri(action: str) -> str:
    return f"odrl:{action}" if action in terms.ACTIONS and ":" not in action else action


def _background(policy: Policy) -> list[Json]:
    background: Background = policy.background
    parties = {rule.assignee for rule in policy.rules} if background.collections else set()
    return [
        *(
            {"@id": name, "@type": "PartyCollection" if name in parties else "AssetCollection"}
            for name in sorted(background.collections)
        ),
        *({"@id": member, "partOf": collection} for member, collection in background.memberships),
        *({"@id": action, "includedIn": _action_iri(parent)} for action, parent in background.inclusions),
    ]


def _without_blanks(document: Json) -> Json:
    return {key: value for key, value in document.items() if value is not None and value != []}
