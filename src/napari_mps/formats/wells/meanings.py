"""What a column holds, by its name. Names only suggest: ``unused`` checks what they miss."""

import re
import unicodedata
from functools import lru_cache

import numpy as np

from ...core.points import fits_degrees
from ...core.units import length_unit

AFFIX = r"(utm\d*|gk|world)?(coord(inate)?s?|location|loc|pos(ition)?)?"
SITE = r"(collar|well(head)?|hole|surf(ace)?|point)"  # as in XCOLLAR
FEET = "([kcdmun]?m|ft|feet|surveyfoot|inch|yard|mile|degree)?"
HOLE = r"(well(bore)?|(bore|drill)?hole|bore|boring|bohrung|forage|sondage|pozo|bh|dh|dgu)"
DEPTH = r"(depth|dept|md|tvd|tiefe|teufe|profondeur|profundidad|dybde|diepte)"
HEIGHT = r"(elev(ation)?|alt(itude)?|z|level|kote|cote|rl)"
SUBSEA = r"(tvdss|tvdmsl|sstvd|subsea)"
EITHER = f"({DEPTH}|{HEIGHT}|{SUBSEA}|interval|layer|lith|geol|samp(le)?|m|ft)*"
TOP = "(from|top|upper|start|von|oben|toit|fra|van)"
BOTTOM = "(to|bottom|bot|btm|base|lower|end|bis|unten|mur|til|tot)"
BELOW_GROUND = "(bgl|bgs|bls|bg|bs|below(ground|land|surface)(level|surface)?)"
BELOW_RIG = "(b?r?kb|brt|bdf|below(kb|kelly(bushing)?|rotary(table)?|drillfloor))"
SEA_DATUM = r"(a?[ms]sl|asl|aod|od|ahd|nn|nhn|ngf|nap|taw|(navd|ngvd|dvr)\d*|abovesealevel)"
BELOW = f"{FEET}({BELOW_GROUND}|{BELOW_RIG}|belowcollar)?"
ABOVE = f"{FEET}{SEA_DATUM}?"
RIG = "(e?r?kb|kelly(bushing)?|e?df|drillfloor|e?rt|rotary(table)?)"
GROUND = "(ground(surface)?|(land)?surface|surf|terrain|e?gl|gok|topo)"
LONGITUDE, LATITUDE = "lon(g(itude)?)?", "lat(itude)?"
NAMES = {  # for each role, the names that mean it, the surest first
    "x": (
        f"{AFFIX}x{AFFIX}{FEET}", f"(utm)?east(ing)?{FEET}|utme|rechtswert",
        f"{SITE}(x|east(ing)?)|(x|east(ing)?){SITE}", LONGITUDE,
    ),
    "y": (
        f"{AFFIX}y{AFFIX}{FEET}", f"(utm)?north(ing)?{FEET}|utmn|hochwert",
        f"{SITE}(y|north(ing)?)|(y|north(ing)?){SITE}", LATITUDE,
    ),
    "z": (
        f"{AFFIX}z{AFFIX}{ABOVE}", f"(sample|mid)?(elev(ation)?|alt(itude)?){ABOVE}",
        "(well|hole|point)z|z(well|hole|point)",
    ),
    "tvdss": (f"(z|depth|sample)?{SUBSEA}(depth)?{FEET}|depthbelowsealevel",),
    "depth": (
        f"(z|depth)?(tvd|trueverticaldepth){BELOW}",
        f"(z|sample|mid|measured|log|core)?{DEPTH}+(mid)?{BELOW}",
    ),
    "top": (f"{EITHER}{TOP}(of)?{EITHER}({BELOW}|{ABOVE})",),
    "bottom": (f"{EITHER}{BOTTOM}(of)?{EITHER}({BELOW}|{ABOVE})",),
    "thickness": (f"(interval|layer)?(thick(ness)?|length){FEET}",),
    "collar": (
        f"{HEIGHT}?(collar|{RIG}|wellhead){HEIGHT}?{ABOVE}"
        f"|({HEIGHT}(datum|ref(erence)?)|(datum|ref(erence)?){HEIGHT}){ABOVE}",
        f"{HEIGHT}?({GROUND}|rl){HEIGHT}?{ABOVE}",
    ),
    "well": (f"{HOLE}(id|name|no|nr|number|code|label)?|uwi|api",),
}  # fmt: skip
MAYBE_WELL = r"(site|station|loca(tion)?)?(id|name|no|nr|number)?"
LABELS = (
    rf"({HOLE}|sample|point|station|site|object|report)?(id|name|no|nr|number|ref(erence)?)?"
    r"|fid|index|unnamed\d+"
)
FACIES = r".*(facies|litho|lith|rock|soil|geolog|material|formation|strat).*|code|class|unit|type"
UNNAMED = r"((col(umn)?|var(iable)?|v|field|unnamed)?\d*(unknown)?)"
# The first or last word of a longer name, as in X_UTME or "Collar easting".
WORDS = {"x": f"x{AFFIX}|east(ing)?", "y": f"y{AFFIX}|north(ing)?", "z": f"z{AFFIX}"}

# The rest are single words, which count wherever in a name they stand.
ANY_HEIGHT = (
    rf"\w*elev\w*|\w*h(oe|o)he|(?!z$){HEIGHT}|height|cota|quota|maaiveld|collar|datum|toc"
    f"|{RIG}|{GROUND}|{FEET}{SEA_DATUM}"
)
OTHER_LEVEL = (  # these say that a level is not the one from which depths count
    r"\w*water\w*|\w*rock\w*|s?wl|gw|head|piezo\w*|screen|filter|pump|aquifer|contact|fluid|td|eoh"
    f"|total|final|max|min|base|bottom|{DEPTH}"
)
DIP, INCLINATION = "dip|plunge", "inc|incl|inclination|inclin|zenith"
DEVIATION, AZIMUTH = "dev|devi|deviation|drift", r"az|h?azi\w*|azm|bearing"
ANY_ANGLE = (
    rf"{DIP}|{INCLINATION}|{DEVIATION}|{AZIMUTH}|\w*(angle|dip)|incl\w+|tilt|neigung"
    "|orientation"
)
NOT_OF_THE_HOLE = (  # these say that an angle, or a "dip", is of something else
    r"std|standard|st|friction|bed\w*|fract\w*|joint\w*|foliation|struct\w*|core|slope|water|phase"
)
OFFSET = r"d[xyen]|ns|ew|[xy]?off(set)?|disp(lacement)?|departure|toe|bh[lxy]|[xy]bh"


@lru_cache(4096)
def words_of(name: str) -> tuple[str, ...]:
    """Without accents, a unit in brackets, or a description after a comma or "in"."""
    text = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    text = re.sub(r"\(.*\)|\[.*\]|,.*|\sin\s.*", " ", text)
    return tuple(re.findall("[a-z0-9]+", text))


@lru_cache(4096)
def all_words(name: str) -> tuple[str, ...]:
    """Give every word of a name, also those in brackets and those that only capitals set off."""
    text = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    parted = re.sub("(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text)
    return tuple(re.findall("[a-z0-9]+", parted.lower()))


def has_word(pattern: str, name: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in all_words(name))


@lru_cache(4096)
def key_of(name: str) -> str:
    """Give a name as one word. A unit ends it, since what follows a unit is the datum."""
    words = words_of(name)
    end = next((at for at, word in enumerate(words) if at and length_unit(word)), len(words))
    if any(re.fullmatch(f"{TOP}|{BOTTOM}|[xyz]", word) for word in words[end:]):
        return "".join(words[:end] + words[end + 1 :])
    return "".join(words[:end])


def unit_of(name: str) -> str | None:
    """Give the unit of length that a name states: in brackets, as a word, or run into a word."""
    if re.search(r"[(\[]\s*(in|\")\s*[)\]]", name.lower()):
        return "inch"
    if re.search(r"[(\[]\s*'\s*[)\]]", name):
        return "ft"
    if re.search(r"survey[\s_]*f(oo|ee)?t", name.lower()):
        return "survey_foot"
    if (joined := re.fullmatch("[XYZ]([A-Z][a-z]*)", name)) and length_unit(joined[1]):
        return length_unit(joined[1])  # as in XKm
    start = f"({DEPTH}|{HEIGHT}|{SUBSEA}|{TOP}|{BOTTOM}|{RIG}|{GROUND}|thick(ness)?|collar)*"
    datum = f"({BELOW_GROUND}|{BELOW_RIG}|{SEA_DATUM}|bsl|bsf|ss|btoc)?"
    inside = f"{start}(?P<unit>c?m|ft|feet|f(?=[ab])){datum}|(?P<first>m|ft)({TOP}|{BOTTOM})"
    for at, word in enumerate(all_words(name)):
        if unit := length_unit(word):
            if len(all_words(name)) > 1 and (at or word in ("m", "ft")):  # M alone is no unit
                return unit
        elif not re.fullmatch(start + datum, word) and (  # "bottom" and "MSL" hold no metre
            run_in := re.fullmatch(
                inside,
                word,
            )
        ):
            return length_unit(run_in["unit"] or run_in["first"])
    return None


def is_in_degrees(x_name: str, y_name: str, y: np.ndarray, x: np.ndarray) -> bool:
    """Tell whether two columns are named as degrees, and hold numbers that can be."""
    named = has_word(LONGITUDE, x_name) and has_word(LATITUDE, y_name) and not unit_of(x_name)
    stated = has_word("x?deg(rees?)?", x_name) or "°" in x_name
    return (named or stated) and fits_degrees(y, x)


def is_like(pattern: str, name: str) -> bool:
    return bool(re.fullmatch(pattern, key_of(name)))


def is_subsea(name: str) -> bool:
    letters = re.sub(r"[\W_]", "", name.lower())
    told = re.search(f"{SUBSEA}|below(mean)?sea|belowmsl|bm?sl", letters)
    return bool(told) or has_word("(m|ft)?ss", name)


def is_downward(name: str) -> bool:
    """Tell whether a name such as "Z (mbgl)" says that its numbers grow with depth."""
    return has_word(f"{DEPTH}|below|down(wards?)?|{FEET}({BELOW_GROUND}|{BELOW_RIG})", name)


def unknown_in_brackets(name: str) -> str | None:
    """Give a lone word in brackets that is no known unit or datum, and so may be another unit."""
    found = re.search(r"[(\[]\s*([A-Za-z]+)\.?\s*[)\]]", name)
    known = f"{DEPTH}|{ANY_HEIGHT}|{SUBSEA}|{BELOW}|{TOP}|{BOTTOM}|{FEET}(bsf|ss)|up|down|mid"
    return found[1] if found and not unit_of(name) and not has_word(known, found[1]) else None


def is_height(name: str) -> bool:
    """Whether the name of a top or bottom says that it points up."""
    told = rf"(top|bot(tom)?|base|from|to)?({HEIGHT}|{FEET}{SEA_DATUM})(top|bot(tom)?|base)?"
    return has_word(told, name) and not is_subsea(name)


def is_vertical(name: str) -> bool:
    """Any kind of depth or elevation. None is ever guessed to be the value."""
    roles = ("z", "tvdss", "depth", "top", "bottom", "collar")
    named = any(is_like(pattern, name) for role in roles for pattern in NAMES[role])
    return named or is_like(f".*(depth|elev|altitude|tvd).*|td|eoh|{DEPTH}", name)


def may_be_collar(name: str) -> bool:
    """Tell whether a name speaks of a height, and not of that of something down the hole."""
    told = has_word(ANY_HEIGHT, name) or any(is_like(each, name) for each in NAMES["collar"])
    return told and not has_word(OTHER_LEVEL, re.sub(r"(?i)well\s*head", "", name))


def is_angle(name: str) -> bool:
    named = has_word(f"{ANY_ANGLE}|deg(rees?)?", name) or "°" in name
    return named and not has_word(NOT_OF_THE_HOLE, name)


def surface_of(name: str) -> str | None:
    """Give "rig" or "ground" for a collar whose name says which it is."""
    for surface, pattern in (("rig", RIG), ("ground", GROUND)):
        if has_word(pattern, name) or is_like(f"{HEIGHT}?{pattern}{HEIGHT}?{ABOVE}", name):
            return surface
    return None


def zero_of(name: str) -> str | None:
    """Give "rig" or "ground" for a depth whose name says from where it counts."""
    letters = "".join(all_words(name))
    if re.search("bg[ls]|bls|below(ground|land|surface)", letters) or has_word(
        "gl|gok|c?mbs|fbg", name
    ):
        return "ground"
    return "rig" if re.search(BELOW_RIG, letters) or has_word("rt|df", name) else None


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
    return [at for at in found if not has_word(OFFSET, names[at])]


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
