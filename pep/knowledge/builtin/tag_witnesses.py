"""Tags above, under and between given ones: the values that an analysis tries as examples."""

from collections.abc import Iterator, Sequence
from itertools import chain, combinations, count, islice, product

from pep.knowledge.builtin.subtags import Facet, Registry, Subtags, Tag

# Each kind has its own share, so that a long list of tags cannot crowd out the other kinds.
_MOST_OF_A_KIND = 80
_MOST_PAIRS = 2000


def witnesses(registry: Registry, given: Sequence[Tag]) -> list[str]:
    """The more natural come first: `de` before `de-155`, and `de-AT` before `de-x-1`."""
    given = list(dict.fromkeys(given))
    pairs = islice(combinations(given, 2), _MOST_PAIRS)
    meets = _new(given, (meet for pair in pairs for meet in _meets(registry, *pair)))
    triples = islice(product(meets, given), _MOST_PAIRS)
    meets += _new(given + meets, (meet for pair in triples for meet in _meets(registry, *pair)))
    shorter = _new(given, (above for tag in given for above in _above(registry, tag, widen=False)))
    lower = _new(given, (under for tag in given + meets for under in _fresh(registry, tag, given)))
    wider = _new(given + shorter, (above for tag in given for above in _above(registry, tag, widen=True)))
    found = (registry.read(str(tag)) for tag in chain(meets, shorter, lower, wider))
    return list(dict.fromkeys(str(tag) for tag in found if tag is not None))


def _new(known: Sequence[Tag], candidates: Iterator[Tag]) -> list[Tag]:
    seen, found = set(known), []
    for tag in candidates:
        if tag not in seen:
            seen.add(tag)
            found.append(tag)
            if len(found) == _MOST_OF_A_KIND:
                break
    return found


def _meets(registry: Registry, left: Tag, right: Tag) -> Iterator[Tag]:
    """The most general tags under both."""
    if registry.macrolanguage[right.language] == left.language:
        left, right = right, left
    if right.language not in (left.language, registry.macrolanguage[left.language]):
        return
    extensions = _joined_extensions(left, right)
    if extensions is None or registry.disjoint(left, right):
        return
    variants = registry.in_order(left.variants + right.variants)
    for script in registry.scripts.meets(left.script, right.script):
        for region in registry.regions.meets(left.region, right.region):
            yield Tag(left.language, script, region, variants, extensions)


def _joined_extensions(left: Tag, right: Tag) -> tuple[Subtags, ...] | None:
    longest: dict[str, Subtags] = {}
    for extension in sorted(left.extensions + right.extensions, key=len, reverse=True):
        if longest.setdefault(extension[0], extension)[: len(extension)] != extension:
            return None
    return tuple(sorted(longest.values(), key=lambda extension: (extension[0] == "x", extension)))


def _above(registry: Registry, tag: Tag, *, widen: bool) -> Iterator[Tag]:
    """The tag with parts left out and, if `widen`, with its script and region made larger."""
    languages = filter(None, (tag.language, registry.macrolanguage[tag.language]))
    scripts = registry.scripts.above(tag.script) if widen else {tag.script: None, "": None}
    regions = registry.regions.above(tag.region) if widen else {tag.region: None, "": None}
    variants = dict.fromkeys([tag.variants, tag.variants[:-1], *((it,) for it in tag.variants), ()])
    private = tag.extensions[-1] if tag.extensions and tag.extensions[-1][0] == "x" else ()
    extensions = dict.fromkeys(
        [tag.extensions, *((private[:end],) for end in range(2, len(private))), tag.extensions[:-1], ()]
    )
    for parts in product(languages, scripts, regions, variants, extensions):
        yield Tag(*parts)


def _fresh(registry: Registry, tag: Tag, given: Sequence[Tag]) -> Iterator[Tag]:
    """Tags under `tag` that no given one captures, and one that is disjoint from as many as it can be."""
    others = [other for other in given if not registry.below(tag, other)]
    languages = (tag.language, registry.macrolanguage[tag.language])
    usual_regions = [region for it in languages for region in registry.usual_regions.get(it, ())]
    usual_scripts = [script for it in languages for script in registry.usual_scripts.get(it, ())]
    usual_scripts += ["Latn", "Cyrl"]
    region = _apart(registry.regions, tag.region, usual_regions, {other.region for other in others})
    script = _apart(registry.scripts, tag.script, usual_scripts, {other.script for other in others})
    if region != tag.region:
        yield tag._replace(region=region)
    elif script != tag.script:
        yield tag._replace(script=script)
    else:
        yield _private_refinement(tag, others)

    named = {variant for other in others for variant in other.variants}
    variants = list(tag.variants)
    for rival in (rival for variant in sorted(named) for rival in registry.rivals[variant]):
        if rival not in named and not registry.rivalling([rival], variants):
            variants.append(rival)
    yield tag._replace(
        script=script if any(other.script for other in others) else tag.script,
        region=region if any(other.region for other in others) else tag.region,
        variants=registry.in_order(variants),
    )


def _apart(facet: Facet, current: str, usual: Sequence[str], taken: set[str]) -> str:
    """A subtag within `current` that is disjoint from those taken, or else `current`."""
    avoidable = [other for other in taken if not facet.within(current, other)]
    # Letters before digits: a country makes a better example than a continent.
    for candidate in chain(usual, sorted(facet.definite, key=str.isdigit)):
        narrower = candidate != current and facet.within(candidate, current)
        if narrower and all(facet.disjoint(candidate, other) for other in avoidable):
            return candidate
    return current


def _private_refinement(tag: Tag, others: Sequence[Tag]) -> Tag:
    used = {subtag for other in others for extension in other.extensions for subtag in extension}
    unused = next(subtag for subtag in map(str, count(1)) if subtag not in used)
    if tag.extensions and tag.extensions[-1][0] == "x":
        return tag._replace(extensions=(*tag.extensions[:-1], (*tag.extensions[-1], unused)))
    return tag._replace(extensions=(*tag.extensions, ("x", unused)))
