"""The exact matches of an SSSOM table."""

import re
from collections.abc import Sequence

from pep.errors import KnowledgeError, did_you_mean, quote
from pep.knowledge.loaders.table import Table

_COLUMNS = ("subject_id", "predicate_id", "object_id", "predicate_modifier")
_STANDARD = {"skos": "http://www.w3.org/2004/02/skos/core#", "owl": "http://www.w3.org/2002/07/owl#"}
_EXACT = ("skos:exactMatch", "owl:equivalentClass", "owl:sameAs")
_INEXACT = (
    *("skos:closeMatch", "skos:broadMatch", "skos:narrowMatch", "skos:relatedMatch"),
    *("skos:mappingRelation", "owl:equivalentProperty"),
)
_NO_TERM = ("sssom:notermfound", "https://w3id.org/sssom/notermfound")
_PREFIX = re.compile(r"""["']*([\w.-]{1,100})["']*[ \t]*:[ \t]+["'<]*([^\s"'>,;}]+)""")


def read(text: str, name: str) -> list[tuple[str, str]]:
    table = Table(text, name, _COLUMNS, required=3)
    prefixes = _STANDARD | _curie_map(table.preamble)
    exact = {_expand(predicate, _STANDARD).lower() for predicate in _EXACT}
    passed_over = {_expand(predicate, _STANDARD).lower() for predicate in _INEXACT}
    stated: dict[tuple[str, str], None] = {}
    denied: dict[tuple[str, str], int] = {}
    for line, (subject, predicate, other, modifier) in table:
        where = f"{name}:{line}"
        if subject.startswith("#"):
            continue
        if not predicate:
            raise KnowledgeError("the row has no predicate_id", where=where, hint="Write skos:exactMatch.")
        if (iri := _expand(predicate, prefixes).lower()) not in exact:
            if iri not in passed_over and (hint := did_you_mean(predicate, _EXACT + _INEXACT)):
                raise KnowledgeError(f"the predicate {quote(predicate)} is unknown", where=where, hint=hint)
            passed_over.add(iri)
            continue
        if modifier.lower() not in ("", "not"):
            cause = f"the predicate_modifier {quote(modifier)} is unknown"
            raise KnowledgeError(cause, where=where, hint='Write "Not", or leave it empty.')
        if not (subject and other):
            cause = f"the row has no {'object_id' if subject else 'subject_id'}"
            raise KnowledgeError(cause, where=where, hint="Name both concepts, or remove the row.")
        pair = _expand(subject, prefixes), _expand(other, prefixes)
        if modifier:
            denied[pair] = line
        elif pair[0].lower() not in _NO_TERM and pair[1].lower() not in _NO_TERM:
            stated[pair] = None
    for (subject, other), line in denied.items():
        if (subject, other) in stated or (other, subject) in stated:
            cause = f"{quote(subject)} and {quote(other)} are stated both to match and not to match"
            raise KnowledgeError(cause, where=f"{name}:{line}", hint="Remove one of the two rows.")
    return list(stated)


def _curie_map(preamble: Sequence[str]) -> dict[str, str]:
    """The one part of the commented YAML that matters. A spreadsheet may have quoted or padded its lines."""
    prefixes: dict[str, str] = {}
    map_indent = None
    for line in preamble:
        _, commented, text = line.partition("#")
        content = text.strip(' \t,;"')
        if not commented or not content or content.startswith("#"):
            continue
        indent = len(text) - len(text.lstrip())
        if content.lower().startswith("curie_map"):
            map_indent, content = indent, content.partition(":")[2]
        elif map_indent is None or indent <= map_indent:
            map_indent = None
            continue
        prefixes.update((prefix.lower(), iri) for prefix, iri in _PREFIX.findall(content))
    return prefixes


def _expand(curie: str, prefixes: dict[str, str]) -> str:
    """A value with no declared prefix stays as it is, since a KB may know it by that spelling."""
    prefix, colon, local = curie.partition(":")
    namespace = prefixes.get(prefix.lower())
    return namespace + local if colon and namespace and not local.startswith("//") else curie
