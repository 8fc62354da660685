"""Read policies and rules from nodes."""

from typing import cast

from pep.errors import PolicyError, nearest, quote
from pep.limits import Limits
from pep.odrl import terms
from pep.odrl.constraints import ConstraintReader, too_deep
from pep.odrl.drafts import ROLES, Draft, DraftRule, Named, Scope
from pep.odrl.graph import RESTRICTING_KEYS, Graph, restricts, unknown_key
from pep.odrl.model import Background, ConflictStrategy, Policy, RuleKind, Value
from pep.odrl.nodes import Node, refuse_placeholder
from pep.odrl.wrappers import Found, find_policies

_SCOPE_KEYS = frozenset({*ROLES, *terms.DETAIL_KEYS, "constraint"})
_POLICY_KEYS = _SCOPE_KEYS | {*terms.RULE_KEYS, "profile", "conflict", "inheritFrom", "timestamp"}
_ACTION_KEYS = ("rdf:value", "refinement", "constraint", "includedIn", "implies")
_PARTY_OR_ASSET_KEYS = (
    "source",
    "refinement",
    "constraint",
    "partOf",
    "hasPolicy",
    "assigneeOf",
    "assignerOf",
)
_RULE_KEYS = {key: _SCOPE_KEYS | {key, "refinement"} for key in ("duty", "remedy", "consequence")}
_DUTY_KEY: dict[RuleKind, RuleKind] = {"permission": "duty", "prohibition": "remedy"}
_CLASS_OF_RULE = {"permission": "Permission", "prohibition": "Prohibition"}
_KIND_BY_TYPE = {kind.casefold(): kind for kind in terms.POLICY_KINDS} | {"contract": "Agreement"}


class PolicyReader:
    def __init__(self, graph: Graph, limits: Limits) -> None:
        self._graph = graph
        self._names = graph.names
        self._limits = limits
        self.constraints = ConstraintReader(graph, limits)
        self._notes: dict[str, None] = {}
        self._duty_allowance = len(graph.nodes) + limits.atomic_rules

    def drafts(self) -> list[Draft]:
        background = self._background()
        drafts = [self._draft(found, background) for found in find_policies(self._graph)]
        self._graph.refuse_unread()
        return drafts

    def _draft(self, found: Found, background: Background) -> Draft:
        node, graph = found.node, self._graph
        graph.refuse_unknown_keys(node, _POLICY_KEYS, "policy")
        self._notes = {}
        self.constraints.in_edc_document = found.wrapped
        shared = self._scope(node)
        for role, names in found.roles.items():
            shared.roles[role] = tuple(dict.fromkeys((*shared.roles.get(role, ()), *map(Named, names))))
        rules = [
            self.rule(graph.resolve(item, node, key), cast(RuleKind, key))
            for key in terms.RULE_KEYS
            for item in graph.items(node, key)
        ]
        head = Policy(
            uid=found.uid or node.uid,
            kind=_kind(node, found.kind),
            conflict=self._conflict(node),
            profiles=tuple(map(node.context.iri, node.texts("profile"))),
            signed=node.text("timestamp") or found.signed,
            background=background,
            notes=tuple(self._notes),
            where=node.where,
        )
        return Draft(head, shared, rules, [node.context.iri(uid) for uid in node.texts("inheritFrom")])

    def _conflict(self, node: Node) -> ConflictStrategy | None:
        written = node.text("conflict")
        if written is None:
            return None
        strategy = self._names.compact(node.context.term(written)).casefold()
        if strategy not in ("perm", "prohibit", "invalid"):
            raise PolicyError(
                f"{quote(written)} is not a conflict strategy",
                where=node.at("conflict"),
                hint="Write perm, prohibit or invalid.",
            )
        return cast(ConflictStrategy, strategy)

    def rule(self, node: Node, kind: RuleKind, holders: tuple[str | None, ...] = ()) -> DraftRule:
        duty_key = _DUTY_KEY.get(kind, "consequence")
        self._graph.refuse_unknown_keys(node, _RULE_KEYS[duty_key], kind)
        for other in ("Permission", "Prohibition", "Duty") if node.types else ():
            if node.is_a(other) and other != _CLASS_OF_RULE.get(kind, "Duty"):
                raise PolicyError(f"a {other} is listed under {kind}", where=node.where, hint="Move it.")
        if node.id and node.id in holders:
            raise PolicyError(f"the rule {quote(node.id)} holds itself: a cycle", where=node.where)
        self._duty_allowance -= bool(holders)
        if len(holders) > self._limits.nesting or self._duty_allowance < 0:
            raise too_deep(self._limits, node.where)
        scope = self._scope(node)
        scope.constraints += self.constraints.under(node, "refinement")
        duties = [
            self.rule(self._graph.resolve(item, node, duty_key), duty_key, (*holders, node.id))
            for item in self._graph.items(node, duty_key)
        ]
        return DraftRule(kind, node.uid, scope, duties, node.where)

    def _scope(self, node: Node) -> Scope:
        scope = Scope(constraints=self.constraints.under(node, "constraint"))
        for key in node.fields:
            if key in ROLES:
                read = self._action if key == "action" else self._party_or_asset
                named = [read(item, node, key) for item in self._graph.items(node, key)]
                if named:
                    scope.roles[key] = tuple(dict.fromkeys(named) if len(named) > 1 else named)
                elif key in ("action", "assignee"):
                    raise _nameless(node, key)
            elif key in terms.DETAIL_KEYS:
                items = self._graph.items(node, key)
                scope.details += tuple((key, self._party_or_asset(i, node, key).name or "") for i in items)
        return scope

    def _action(self, item: Node | Value, holder: Node, key: str) -> Named:
        if isinstance(item, Value) and item.text in terms.ACTIONS and not self._graph.describes(item.text):
            return Named(self._names.action(item.text))
        node = self._graph.described(item, holder)
        self._graph.refuse_unknown_keys(node, _ACTION_KEYS, "rule's action")
        # EDC writes an action as {"type": "use"}.
        types = [name for name in node.types if name != "Action"]
        written = item.text if isinstance(item, Value) else node.uid
        name = node.text("rdf:value") or written or (types[0] if len(types) == 1 else None)
        if not name or not name.strip():
            raise _nameless(holder, key)
        if node.get("implies"):
            self._notes[f"the action {name} implies another, which is not enforced"] = None
        return self._refined(self._action_name(refuse_placeholder(name, holder, key), node), node)

    def _action_name(self, written: str, node: Node) -> str:
        return self._names.action(written if written in terms.ACTIONS else node.context.term(written))

    def _party_or_asset(self, item: Node | Value, holder: Node, key: str) -> Named:
        if isinstance(item, Value) and (iri := holder.context.iri(item.text)) and iri[:2] != "_:":
            if not self._graph.describes(iri):
                return Named(refuse_placeholder(iri, holder, key))
        node = self._graph.described(item, holder)
        # Parties and assets carry all manner of description, so only what could restrict is refused.
        for other, items in node.fields.items():
            if (
                other in _PARTY_OR_ASSET_KEYS
                or other == "uid"
                or not items
                or self._graph.is_annotation(other)
            ):
                continue
            inner = (self._graph.described(each, node) for each in items if isinstance(each, Node))
            misspelt = other in (*RESTRICTING_KEYS, "scope") or nearest(other, ["partOf"], likeness=0.85)
            if misspelt or any(map(restricts, inner)):
                raise unknown_key(node, other, _PARTY_OR_ASSET_KEYS, f"rule's {key}")
        source = node.text("source")
        name = node.context.iri(source) if source and (node.get("refinement") or not node.uid) else node.uid
        named = self._refined(name and refuse_placeholder(name, holder, key), node)
        if not name and not named.refinements:
            raise _nameless(holder, key)
        return named

    def _refined(self, name: str | None, node: Node) -> Named:
        return Named(
            name, self.constraints.under(node, "refinement") + self.constraints.under(node, "constraint")
        )

    def _background(self) -> Background:
        memberships: dict[tuple[str, str], None] = {}
        inclusions: dict[tuple[str, str], None] = {}
        collections = set()
        for node in self._graph.nodes:
            is_collection = bool(node.types) and node.is_a("PartyCollection", "AssetCollection")
            if not is_collection and node.fields.keys().isdisjoint(("partOf", "source", "includedIn")):
                continue
            for parent in node.texts("includedIn"):
                if action := node.text("rdf:value") or node.uid:
                    inclusions[self._action_name(action, node), self._action_name(parent, node)] = None
            sources = [node.context.iri(source) for source in node.texts("source")]
            if name := node.uid or next(iter(sources), None):
                memberships |= {(name, node.context.iri(whole)): None for whole in node.texts("partOf")}
                for source in set(sources) - {name}:
                    # A refined collection is a part of its source. A plain one holds all of it.
                    memberships[(name, source) if node.get("refinement") else (source, name)] = None
                if is_collection or sources:
                    collections.update([name, *sources])
        return Background(tuple(memberships), frozenset(collections), tuple(inclusions))


def _kind(node: Node, default: str) -> str:
    """Of several types the one that grants least. One that ODRL lacks is kept, and grants nothing."""
    kinds = [_KIND_BY_TYPE.get(name.casefold().removeprefix("edc:"), name) for name in node.types]
    known = [kind for kind in kinds if kind in terms.POLICY_KINDS]
    if default == "Offer":
        known.append(default)
    ranked = sorted(known, key=lambda kind: (kind in terms.GRANTING_KINDS, kind == "Policy"))
    return next(iter(ranked or kinds), default)


def _nameless(holder: Node, key: str) -> PolicyError:
    return PolicyError(
        f"{key} is empty or has no name",
        where=holder.at(key),
        hint="Give it an IRI. Leave the key out to mean any.",
    )
