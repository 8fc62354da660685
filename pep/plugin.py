"""What a plugin imports. The hooks themselves are in `pep.hookspecs`."""

from pep.hookspecs import hookimpl
from pep.knowledge.facts import KnowledgeFacts
from pep.knowledge.sources import AlignmentSource, KnowledgeLoader, KnowledgeSource
from pep.odrl.dialect import Dialect
from pep.runtime.request import RequestFacts

__all__ = [
    "AlignmentSource",
    "Dialect",
    "KnowledgeFacts",
    "KnowledgeLoader",
    "KnowledgeSource",
    "RequestFacts",
    "hookimpl",
]
