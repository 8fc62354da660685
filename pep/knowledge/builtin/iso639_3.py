"""ISO 639-3, with its macrolanguages."""

import re

from pep.knowledge.builtin.languages import add_languages
from pep.knowledge.builtin.tables import rows, values
from pep.knowledge.facts import KnowledgeFacts

_IRI = re.compile(
    r"(?:iso639-3:|https?://(?:www\.)?(?:"
    r"lexvo\.org/(?:id|page)/iso639-3/"
    r"|publications\.europa\.eu/resource/authority/language/"
    r"|id\.loc\.gov/vocabulary/(?:iso639-2|languages)/"
    r"|iso639-3\.sil\.org/code/"
    r"))([a-z]{3})/?"
)


def load() -> KnowledgeFacts:
    facts = KnowledgeFacts("iso639-3")
    table = rows("iso639-3/languages")
    add_languages(facts, table)
    facts.codes.extend((code, id) for id, *_, codes in table for code in values(codes))
    facts.rewriters.append(_code)
    return facts


def _code(spelling: str) -> str | None:
    match = _IRI.fullmatch(spelling)
    return match[1] if match else None
