"""Which columns of a table are those of a deviation survey, by their names."""

from .meanings import (
    AZIMUTH,
    DEVIATION,
    DIP,
    INCLINATION,
    all_words,
    has_word,
    is_angle,
    is_like,
    named_for,
)

MEASURED = (  # the surest first
    "(z|depth)?md.*|measureddepth.*|(depth)?alonghole(depth)?|ahd",
    "(survey|station|hole|downhole)?(depth|dept|tiefe|profondeur)|at|dist(ance)?",
    "(depth)?from",
)
BEARING = f"{AZIMUTH}|brg|trend|dipdir|direction"
OFFSETS = {
    "y": "dy|dn|ns|(north|ns|y)(ing)?offset|northsouth|offset(north|y)",
    "x": "dx|de|ew|(east|ew|x)(ing)?offset|eastwest|offset(east|x)",
}
VERTICAL_DEPTH = "(z|depth)?(tvd|trueverticaldepth)(r?kb|b?rt|df)?"


def survey_columns(names: list[str]) -> dict[str, int]:
    """Give the columns "md", "lean" and "azimuth"; "x", "y", "z" and "tvdss"; and the steps from
    the collar, "dx", "dy" and "tvd". Each is there only if a name suggests it.
    """

    def like(pattern: str) -> list[int]:
        return [at for at, name in enumerate(names) if is_like(pattern, name)]

    bearings = [
        at
        for at, name in enumerate(names)
        if has_word(BEARING, name) and (is_angle(name) or is_like(f"(hole|dip)?({BEARING})", name))
    ]
    # Coordinates go with grid north, and a log may also have the azimuth of its tool.
    bearings.sort(
        key=lambda at: (not has_word("grid|gn|hazi|hole", names[at]), is_magnetic(names[at]))
    )
    leans = [
        at
        for words in (INCLINATION, DIP, f"{DEVIATION}|angle")
        for at, name in enumerate(names)
        if at not in bearings and has_word(words, name) and is_angle(name)
    ]
    found = {"md": next(filter(None, map(like, MEASURED)), []), "lean": leans, "azimuth": bearings}
    found |= {f"d{axis}": like(pattern) for axis, pattern in OFFSETS.items()}
    found |= {role: named_for(role, names) for role in ("x", "y", "z", "tvdss")}
    found["tvd"] = [at for at in like(VERTICAL_DEPTH) if at not in found["tvdss"]]
    found["md"] = [at for at in found["md"] if at not in found["tvdss"] + found["tvd"]]
    found["md"] = [at for at in found["md"] if "tvd" not in all_words(names[at])]
    return {role: each[0] for role, each in found.items() if each}


def is_magnetic(name: str) -> bool:
    return has_word("mag(netic)?|mn", name)


def has_angles(roles: dict[str, int]) -> bool:
    return {"lean", "azimuth"} <= roles.keys()


def has_positions(roles: dict[str, int]) -> bool:
    plan = {"x", "y"} <= roles.keys() or {"dx", "dy"} <= roles.keys()
    return plan and bool(roles.keys() & {"z", "tvdss", "tvd"})


def is_survey_head(names: list[str]) -> bool:
    """Tell whether a row names a measured depth, and the angles or the position there."""
    roles = survey_columns(names) if 2 < len(names) < 200 else {}
    return "md" in roles and (has_angles(roles) or has_positions(roles))
