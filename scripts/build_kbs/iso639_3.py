"""ISO 639-3, and its alignment with BCP 47."""

from collections import defaultdict

import iso639

from .names import language_label
from .tables import write

VAGUE = {"mis", "mul", "und"}


def build(subtags: dict[str, str]) -> None:
    every = {language.part3: language for language in iso639.ALL_LANGUAGES}
    active = {code: language for code, language in every.items() if language.status == "A"}
    codes = defaultdict(list)
    for code, language in sorted(every.items()):
        successor = language
        while successor.part3 not in active and successor.retire_change_to in every:
            successor = every[successor.retire_change_to]
        if successor is not language:
            codes[successor.part3].append(code)
        if language.part2b not in (None, code):
            codes[code].append(language.part2b)
    rows = [
        (code, it.macrolanguage or "", language_label(it.name), "special" * (code in VAGUE), codes[code])
        for code, it in active.items()
    ]
    write("iso639-3/languages.tsv", "id macrolanguage label vague codes", rows)

    subtag = {code: language.part1 or code for code, language in active.items()}
    # The two registries are updated at different times. A language is mapped where they agree on it.
    pairs = [
        (code, subtag[code])
        for code, language in active.items()
        if subtags.get(subtag[code]) == subtag.get(language.macrolanguage or "", "")
    ]
    print("  not mapped:", *sorted(active.keys() - dict(pairs).keys()))
    write("alignments/iso639-3-bcp47.tsv", "iso639-3 bcp47", pairs)
