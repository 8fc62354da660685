"""BCP 47: the registry's languages are listed, and every longer tag comes from a grammar."""

from pep.knowledge.builtin.language_tags import LanguageTags
from pep.knowledge.builtin.languages import add_languages
from pep.knowledge.builtin.subtags import Registry
from pep.knowledge.builtin.tables import rows
from pep.knowledge.facts import KnowledgeFacts


def load() -> KnowledgeFacts:
    facts = KnowledgeFacts("bcp47")
    table = rows("bcp47/languages")
    add_languages(facts, table)
    facts.grammar = LanguageTags(Registry(table))
    return facts
