"""Names, tidied so that people can type them."""

import unicodedata
from collections.abc import Iterable

# Letters and marks that Unicode decomposition leaves alone, by their Unicode names.
_PLAIN = {
    "LATIN SMALL LETTER AE": "ae",
    "LATIN SMALL LETTER D WITH STROKE": "d",
    "LATIN SMALL LETTER DOTLESS I": "i",
    "LATIN SMALL LETTER ETH": "d",
    "LATIN SMALL LETTER H WITH STROKE": "h",
    "LATIN SMALL LETTER L WITH STROKE": "l",
    "LATIN SMALL LETTER O WITH STROKE": "o",
    "LATIN SMALL LETTER SCHWA": "a",
    "LATIN SMALL LETTER SHARP S": "ss",
    "LATIN SMALL LETTER THORN": "th",
    "LATIN SMALL LIGATURE OE": "oe",
    "EN DASH": "-",
    "LEFT SINGLE QUOTATION MARK": "'",
    "RIGHT SINGLE QUOTATION MARK": "'",
    "MODIFIER LETTER APOSTROPHE": "'",
    "MODIFIER LETTER TURNED COMMA": "'",
}


def ascii_folded(name: str) -> str:
    letters = []
    for letter in unicodedata.normalize("NFKD", name):
        if not unicodedata.combining(letter):
            plain = _PLAIN.get(unicodedata.name(letter.lower(), ""), letter)
            letters.append(plain.capitalize() if letter.isupper() else plain)
    folded = "".join(letters)
    return folded if folded.isascii() else name


def spellings(names: Iterable[str]) -> list[str]:
    """The names and then their ASCII forms, without repeats."""
    given = [unicodedata.normalize("NFC", name.strip()) for name in names]
    unique: dict[str, str] = {}
    for name in [*given, *map(ascii_folded, given)]:
        unique.setdefault(name.casefold(), name)
    return list(unique.values())


def language_label(name: str) -> str:
    """A label is a spelling, so the languages called En and Ron must not capture `en` and `ron`."""
    return f"{name} language" if len(name) <= 3 else name
