"""Messages in the form's words, in place of the arguments'."""

import re
from collections.abc import Mapping

SHARED = {
    "hard": "Hard data", "shape": "Output size", "n": "Realizations", "spacing": "Cell size",
    "soft": "Soft data", "workers": "Threads", "size": "Pattern size", "center": "Pattern",
    "interval": "Directions", "nodata": "No data", "lags": "Longest lag", "crs": "CRS",
}  # fmt: skip
PHRASES = {
    'give conflicts="majority"': 'set "Wells that disagree", under More settings, to the majority',
    'give outside="drop"': 'set "Data outside", under More settings,',
    "Give facies= if": "Correct the table of facies under Import and export if",
    "Give nodata=()": "Type none under No data",
    "give nodata=()": "type none under No data",
    "Add that with mps.assign": "Fill in the table",
    "Give the grid's origin and spacing, or pass the plain values": "Take the grid from it",
    " to have them taken cell for cell": "",
    ", or stream them to a store": "",
}
VERBS = "has|holds|is|must|does|leaves|names|gives|needs|spans"


def in_form_words(text: str, labels: Mapping[str, str]) -> str:
    """``labels`` has the label of each field, by the name of its argument."""
    labels = {**SHARED, **labels}

    def label(match: re.Match[str]) -> str:
        name = match[1]
        found = labels.get(name, name)
        return match[0] if found == name or found.lower() == match[0] else found

    for phrase, wording in PHRASES.items():
        text = text.replace(phrase, wording)
    # An argument starts a sentence, or has an equals sign or an underscore.
    text = re.sub(rf"(?:^|(?<=[.:] ))([a-z_]+)(?= (?:{VERBS})\b|'s )", label, text)
    text = re.sub(r"\b([a-z_]+)=(?:\([\w, ]*\)(?: or \([\w, ]*\))?|(?=[ .,]|$))", label, text)
    text = re.sub(r"(?<!')\b([a-z]+_[a-z_]+|(?<=smaller )shape)\b(?!')", label, text)
    return text.replace("Hard data has", "Hard data have").replace(
        "Hard data holds", "Hard data hold"
    )
