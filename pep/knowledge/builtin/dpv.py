"""The purposes of the Data Privacy Vocabulary. DPV states no disjointness, and none is added."""

import re

from pep.knowledge.builtin.tables import rows, values
from pep.knowledge.facts import KnowledgeFacts

NAMESPACE = "https://w3id.org/dpv#"
_IRI = re.compile(
    r"(?:dpv-owl:|https?://(?:www\.)?(?:w3id\.org/dpv(?:/[0-9.]+(?:/dpv)?)?(?:/owl|/dpv-owl|/dpv-skos)?"
    r"|w3\.org/ns/dpv)/?#)([a-z]+)"
)


def load() -> KnowledgeFacts:
    facts = KnowledgeFacts("dpv")
    for name, parents, label in rows("dpv/purposes"):
        above = [NAMESPACE + parent for parent in values(parents)]
        facts.concept(NAMESPACE + name, label, parents=above, codes=(name, f"dpv:{name}"))
    facts.rewriters.append(_main_iri)
    return facts


def _main_iri(spelling: str) -> str | None:
    match = _IRI.fullmatch(spelling)
    return NAMESPACE + match[1] if match else None
