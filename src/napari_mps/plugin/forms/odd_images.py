"""Remarks on layers that can serve as a training image, but are seldom meant to."""

from typing import Any

from ...core.from_layers import full_name, notes


def remark_on(layer: Any) -> str:
    """Give a sentence or two, or none for a usual image."""
    if layer is None:
        return ""
    noted, name = notes(layer), repr(full_name(layer))
    if noted.get("realizations"):
        return (
            f"{name} holds realizations. The one on show would be the training image, with the "
            "flaws of its own run. Choose the image that they came from, unless you mean that."
        )
    if noted.get("zones") or noted.get("surface"):
        what = "the zones of a grid" if noted.get("zones") else "a surface"
        return f"{name} is {what}, and no picture of the geology. Choose a training image."
    if "probability" in name.lower():
        return (
            f"{name} is a map of probability, and no picture of the geology. To follow it, choose "
            "it as the chance of a facies, among the trends."
        )
    if noted.get("aid"):
        return f"{name} only explains a result. Choose a training image, unless you mean that."
    return ""
