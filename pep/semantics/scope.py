"""The actions, parties and assets that a rule reaches."""

from collections.abc import Iterable, Mapping

from pep.knowledge.base import KnowledgeBase
from pep.knowledge.build import build
from pep.knowledge.facts import KnowledgeFacts, fold
from pep.odrl import terms
from pep.odrl.model import Background


def action_kb(included_in: Mapping[str, str | None], named: Iterable[str]) -> KnowledgeBase:
    """ODRL's actions, with those of the deployment and those that rules name.

    Two actions are disjoint unless one includes the other. The exception is an action that was given no
    parent: ODRL says that it is a kind of `use` or `transfer`, and nothing says which, so a permission on
    `use` does not grant it and a prohibition on `use` is not cleared.
    """
    mentioned = (*named, *filter(None, included_in.values()))
    known: dict[str, tuple[str, str | None]] = {fold(action): (action, None) for action in mentioned}
    for source in (included_in, terms.ACTIONS):
        known |= {fold(action): (action, parent) for action, parent in source.items()}
    facts = KnowledgeFacts("the action hierarchy")
    siblings: dict[str | None, list[str]] = {}
    for action, parent in known.values():
        above = None if parent is None else known[fold(parent)][0]
        facts.concept(action, parents=[above] if above else [])
        siblings.setdefault(above, []).append(action)
    roots = [action for action in siblings.pop(None) if action not in terms.TOP_ACTIONS]
    placed = [action for top in terms.TOP_ACTIONS for action in siblings.pop(top)]
    for group in (terms.TOP_ACTIONS, roots + placed, *siblings.values()):
        facts.disjoint(group)
    return build([facts])


class Collections:
    """Which party or asset is `partOf` which."""

    def __init__(self, backgrounds: Iterable[Background], known: "Collections | None" = None) -> None:
        self.parents: dict[str, set[str]] = {}
        self.children: dict[str, set[str]] = {}
        self._declared: set[str] = set(known._declared) if known else set()
        for member, wholes in known.parents.items() if known else ():
            for whole in wholes:
                self.add(member, whole)
        for background in {id(each): each for each in backgrounds}.values():
            self._declared |= background.collections
            for member, collection in background.memberships:
                self.add(member, collection)

    def add(self, member: str, collection: str) -> None:
        self.parents.setdefault(member, set()).add(collection)
        self.children.setdefault(collection, set()).add(member)

    def is_collection(self, name: str) -> bool:
        return name in self.children or name in self._declared

    def above(self, *names: str) -> set[str]:
        """These, and every collection that holds one of them."""
        return _reach(names, self.parents)

    def under(self, *names: str) -> set[str]:
        return _reach(names, self.children)


def _reach(names: Iterable[str], edges: Mapping[str, set[str]]) -> set[str]:
    found = set(names)
    pending = list(found) if edges else []
    while pending:
        fresh = edges.get(pending.pop(), found) - found
        found |= fresh
        pending.extend(fresh)
    return found
