"""Find the policies in a document, and what their wrappers say about them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

from pep.errors import PolicyError
from pep.odrl.graph import Graph, is_policy
from pep.odrl.nodes import Node, refuse_placeholder

_ROLE_BY_LINK = {"hasPolicy": "target", "assigneeOf": "assignee", "assignerOf": "assigner"}


@dataclass(slots=True)
class Found:
    node: Node
    #: Stands in where the policy gives no type.
    kind: str = "Set"
    uid: str | None = None
    signed: str | None = None
    #: The assets and parties that the wrapper gives to every rule.
    roles: dict[str, list[str]] = field(default_factory=dict)
    wrapped: bool = False


def find_policies(graph: Graph) -> list[Found]:
    found: dict[object, Found] = {}
    for policy in _candidates(graph):
        # A policy is met again when something refers to it; its first mention keeps its place.
        first = found.setdefault(id(policy.node.where), policy)
        if first is not policy:
            roles = {role: first.roles.get(role, []) + names for role, names in policy.roles.items()}
            base = policy if policy.wrapped and not first.wrapped else first
            found[id(policy.node.where)] = replace(base, roles=first.roles | roles)
    return list(found.values())


def _candidates(graph: Graph) -> Iterator[Found]:
    for root in graph.roots:
        if not is_policy(root):
            yield from _unwrapped(graph, root)
        elif not graph.was_read(root):
            yield Found(graph.resolve(root, root, "policy"))
    for node in graph.nodes:
        for link in node.fields.keys() & _ROLE_BY_LINK.keys():
            yield from _linked(graph, node, link)


def _unwrapped(graph: Graph, wrapper: Node) -> Iterator[Found]:
    for key, items in wrapper.fields.items():
        if key not in graph.names.wrappers:
            continue
        for item in items:
            if key not in ("policy", "offer", "agreement") and not (
                isinstance(item, Node) and is_policy(item)
            ):
                if isinstance(item, Node):
                    yield from _unwrapped(graph, item)
                continue
            node = graph.resolve(item, wrapper, key)
            if node.fields.keys() & graph.names.wrappers and not is_policy(node):
                yield from _unwrapped(graph, node)
            else:
                yield _from_wrapper(node, wrapper, key)


def _from_wrapper(node: Node, wrapper: Node, key: str) -> Found:
    is_agreement = (
        wrapper.is_a("ContractAgreement", "edc:ContractAgreement") or "consumerId" in wrapper.fields
    )
    is_offer = key == "offer" or any(
        "offer" in name.casefold() or "Request" in name for name in wrapper.types
    )
    kind = "Offer" if is_offer else "Agreement" if is_agreement or key == "agreement" else "Set"
    found = Found(node, kind, wrapped=True)
    if key == "policy":
        # Connectors refer to an agreement or a definition by the wrapper's id.
        found.uid = wrapper.uid if is_agreement or node.uid is None else None
        for role, source in (("target", "assetId"), ("assignee", "consumerId")):
            if role not in node.fields and (name := wrapper.text(source)):
                found.roles[role] = [refuse_placeholder(name, wrapper, source)]
        found.signed = _signing_time(wrapper)
    return found


def _signing_time(wrapper: Node) -> str | None:
    seconds = wrapper.text("contractSigningDate")
    try:
        return None if seconds is None else datetime.fromtimestamp(int(seconds), UTC).isoformat()
    except (ValueError, OverflowError, OSError):
        raise PolicyError(
            "contractSigningDate must be in seconds since 1970", where=wrapper.at("contractSigningDate")
        ) from None


def _linked(graph: Graph, holder: Node, link: str) -> Iterator[Found]:
    if not holder.fields[link]:
        return
    if holder.uid is None:
        raise PolicyError(
            f"{link} is on something that has no id", where=holder.where, hint="Give it an @id."
        )
    name = refuse_placeholder(holder.uid, holder, link)
    in_catalog = holder.is_a("Dataset", "dcat:Dataset") or "distribution" in holder.fields
    for item in graph.items(holder, link):
        yield Found(
            graph.resolve(item, holder, link),
            "Offer" if in_catalog else "Set",
            roles={_ROLE_BY_LINK[link]: [name]},
            wrapped=in_catalog,
        )
