"""What plugins hand over to provide KBs, KB file formats and alignments."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from pep.knowledge.facts import KnowledgeFacts


@dataclass(frozen=True, slots=True)
class KnowledgeSource:
    """A KB that a config can name. `load` is a file, or a function that runs when the KB is first used."""

    name: str
    load: Path | Callable[[], KnowledgeFacts]
    description: str = ""


@dataclass(frozen=True, slots=True)
class KnowledgeLoader:
    """A KB file format. One with a `recognises` that accepts the file goes before one that has none."""

    name: str
    suffixes: tuple[str, ...]
    load: Callable[[Path], KnowledgeFacts]
    recognises: Callable[[Path], bool] | None = None


@dataclass(frozen=True, slots=True)
class AlignmentSource:
    """Concepts that are the same in two named KBs: an SSSOM or SKOS file, or a function giving pairs."""

    source: str
    target: str
    pairs: Path | Callable[[], Iterable[tuple[str, str]]]
