"""The purposes that the GDPR names. The Regulation gives them no IRIs, so the namespace is this project's."""

from pep.knowledge.builtin import dpv
from pep.knowledge.builtin.tables import pairs, rows, values
from pep.knowledge.facts import KnowledgeFacts

NAMESPACE = "urn:odrl-pep:gdpr:"


def load() -> KnowledgeFacts:
    facts = KnowledgeFacts("gdpr")
    for name, parents, label, _provision in rows("gdpr/purposes"):
        above = [NAMESPACE + parent for parent in values(parents)]
        facts.concept(NAMESPACE + name, label, parents=above, codes=(name, f"gdpr:{name}"))
    return facts


def pairs_with_dpv() -> list[tuple[str, str]]:
    return [(NAMESPACE + ours, dpv.NAMESPACE + theirs) for ours, theirs in pairs("gdpr-dpv")]
