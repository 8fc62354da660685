"""Random valid language tags, close enough to one another to be related."""

_LANGUAGES = (("de", "de", "fr"), ("zh", "cmn", "yue"), ("no", "nb", "nn", "de"), ("de", "und", "gem"))
_SCRIPTS = (("Latn", "Latf", "Cyrl"), ("Hani", "Hans", "Hant", "Jpan"))
_REGIONS = (
    ("AT", "CH", "DE", "150", "155", "EU"),
    ("CN", "TW", "HK", "142", "001"),
    ("CY", "EU", "150", "ZZ"),
)
_VARIANTS = ("1901", "1996", "fonipa")
_EXTENSIONS = ("x-a", "x-a-b", "x-b", "u-co-phonebk")


def random_tags(rng, count):
    languages = rng.choice(_LANGUAGES)
    optional = (
        (rng.choice(_SCRIPTS), 0.25),
        (rng.choice(_REGIONS), 0.5),
        (_VARIANTS, 0.2),
        (_EXTENSIONS, 0.1),
    )
    tags = {}
    while len(tags) < count:
        subtags = [rng.choice(choices) for choices, chance in optional if rng.random() < chance]
        tags["-".join([rng.choice(languages), *subtags])] = None
    return list(tags)
