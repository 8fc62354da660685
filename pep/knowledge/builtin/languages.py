"""What the two language KBs share: languages are disjoint unless one is a macrolanguage of the other."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from pep.knowledge.facts import KnowledgeFacts


def add_languages(facts: KnowledgeFacts, table: Iterable[Sequence[str]]) -> None:
    """Rows start with an id, a macrolanguage, a label, and why the code is vague, if it is."""
    peers = defaultdict(list)
    for row in table:
        id, macrolanguage, label, vague = row[:4]
        facts.concept(id, label, parents=(macrolanguage,) if macrolanguage else ())
        # `und`, `mul` or `gem` may stand for German, so none of them may clear an exclusion of it.
        if not vague:
            peers[macrolanguage].append(id)
    for group in peers.values():
        facts.disjoint(group)
