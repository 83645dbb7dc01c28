"""What a column holds, by its name."""

import re
import unicodedata
from functools import lru_cache

from ...core.units import length_unit

AFFIX = r"(utm|gk|world)?(coord(inate)?s?|location|loc|pos(ition)?)?"
FEET = "(m|ft)?"
HOLE = r"(well(bore)?|(bore|drill)?hole|bore|boring|bohrung|forage|sondage|pozo|bh|dh|dgu)"
DEPTH = r"(depth|dept|md|tvd|tiefe|teufe|profondeur|profundidad|dybde|diepte)"
HEIGHT = r"(elev(ation)?|alt(itude)?|z|level|kote|cote)"
SUBSEA = r"(tvdss|tvdmsl|sstvd|subsea)"
EITHER = f"({DEPTH}|{HEIGHT}|{SUBSEA}|interval|layer)*"
BELOW = "(m|ft)?(bgl|bgs|belowground(level|surface)?|belowsurface|belowcollar|kb|rkb)?"
ABOVE = "(m|ft)?(a?[ms]sl|asl|aod|od|nn|nhn|ngf|nap|abovesealevel)?"
NAMES = {  # for each role, the names that mean it, the surest first
    "x": (
        f"{AFFIX}x{AFFIX}{FEET}", f"(utm)?east(ing)?{FEET}|utme|rechtswert", "lon(g(itude)?)?",
    ),
    "y": (
        f"{AFFIX}y{AFFIX}{FEET}", f"(utm)?north(ing)?{FEET}|utmn|hochwert", "lat(itude)?",
    ),
    "z": (f"{AFFIX}z{AFFIX}{ABOVE}", f"(sample|mid)?(elev(ation)?|alt(itude)?){ABOVE}"),
    "tvdss": (f"(z|depth|sample)?{SUBSEA}(depth)?{FEET}|depthbelowsealevel",),
    "depth": (
        f"(z|depth)?(tvd|trueverticaldepth){BELOW}",
        f"(z|sample|mid|measured|log|core)?{DEPTH}+(mid)?{BELOW}",
    ),
    "top": (f"{EITHER}(from|top|upper|start|von|oben|toit|fra|van)(of)?{EITHER}({BELOW}|{ABOVE})",),
    "bottom": (
        f"{EITHER}(to|bottom|bot|btm|base|lower|end|bis|unten|mur|til|tot)(of)?{EITHER}"
        f"({BELOW}|{ABOVE})",
    ),
    "thickness": (f"(interval|layer)?(thick(ness)?|length){FEET}",),
    "collar": (
        f"{HEIGHT}?(collar|r?kb|kellybushing|ekb|datum|reference|wellhead){HEIGHT}?{ABOVE}",
        f"{HEIGHT}?(ground(surface)?|(land)?surface|surf|terrain|gl|gok|rl|topo){HEIGHT}?{ABOVE}",
    ),
    "well": (f"{HOLE}(id|name|no|nr|number|code|label)?|uwi|api",),
    "dip": ("dip",),
    "inclination": ("inc|incl|inclination",),
}  # fmt: skip
MAYBE_WELL = r"(site|station|loca(tion)?)?(id|name|no|nr|number)?"
LABELS = rf"({HOLE}|sample|point|station|site|object)?(id|name|no|nr|number)?|fid|index|unnamed\d+"
FACIES = r".*(facies|litho|lith|rock|soil|geolog|material|formation|strat).*|code|class|unit|type"
UNNAMED = r"((col(umn)?|var(iable)?|v|field|unnamed)?\d*(unknown)?)"
# The first or last word of a longer name, as in X_UTME or "Collar easting".
WORDS = {"x": f"x{AFFIX}|east(ing)?", "y": f"y{AFFIX}|north(ing)?", "z": f"z{AFFIX}"}


@lru_cache(4096)
def words_of(name: str) -> tuple[str, ...]:
    """Without accents, a unit in brackets, or a description after a comma or "in"."""
    text = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    text = re.sub(r"\(.*\)|\[.*\]|,.*|\sin\s.*", " ", text)
    return tuple(re.findall("[a-z0-9]+", text))


def key_of(name: str) -> str:
    words = words_of(name)
    return "".join(words[:-1] if len(words) > 1 and length_unit(words[-1]) else words)


def unit_of(name: str) -> str | None:
    """The unit of length that a name ends with, or has in brackets."""
    told = re.findall(r"(?:[(\[,]|\sin\s)\s*([a-z]+)", name.lower())
    return next(filter(None, map(length_unit, [*told, *words_of(name)[1:][::-1][:2]])), None)


def is_like(pattern: str, name: str) -> bool:
    return bool(re.fullmatch(pattern, key_of(name)))


def is_subsea(name: str) -> bool:
    return bool(re.search(f"{SUBSEA}|belowsea|mbsl", re.sub(r"[\W_]", "", name.lower())))


def is_height(name: str) -> bool:
    """Whether the name of a top or bottom says that it points up."""
    words = re.findall("[a-z]+", name.lower())
    told = any(
        re.fullmatch(rf"(top|bot(tom)?|base)?{HEIGHT}(top|bot(tom)?|base)?", w) for w in words
    )
    return told or bool({"masl", "asl", "amsl", "mamsl", "aod", "maod"} & set(words))


def is_vertical(name: str) -> bool:
    """Any kind of depth or elevation. None is ever guessed to be the value."""
    roles = ("z", "tvdss", "depth", "top", "bottom", "collar")
    named = any(is_like(pattern, name) for role in roles for pattern in NAMES[role])
    return named or is_like(f".*(depth|elev|altitude|tvd).*|td|eoh|{DEPTH}", name)


def named_for(role: str, names: list[str]) -> list[int]:
    """The columns with the surest name for a role."""
    if role in ("z", "depth", "tvdss"):  # as in "Z (TVDSS)"
        subsea = [is_subsea(name) and _is_level(name) for name in names]
        if role == "tvdss":
            return [at for at, told in enumerate(subsea) if told]
        names = ["" if told else name for name, told in zip(names, subsea, strict=True)]
    for pattern in NAMES[role]:
        if found := [at for at, name in enumerate(names) if is_like(pattern, name)]:
            return found
    if role not in WORDS:
        return []
    found = [at for at, name in enumerate(names) if _rest(role, name) is not None]
    if role == "z":  # or "z score" would be one
        rests = {_rest("x", name) for name in names}
        found = [at for at in found if _rest("z", names[at]) in rests]
    return found


def _is_level(name: str) -> bool:
    return any(is_like(each, name) for role in ("z", "depth", "tvdss") for each in NAMES[role])


def _rest(axis: str, name: str) -> tuple[str, ...] | None:
    """A name less the word for an axis at one of its ends."""
    words = words_of(name)
    if not 1 < len(words) < 5:
        return None
    if re.fullmatch(WORDS[axis], words[0]):
        return words[1:]
    return words[:-1] if re.fullmatch(WORDS[axis], words[-1]) else None
