"""What the window says of a result whose wells or image have changed since its run."""

from typing import Any
from weakref import WeakKeyDictionary

from ...core.from_layers import full_name, notes
from ...core.out_of_date import changes_since, digests_of
from .kinds import axes_of, box_of


class Freshness:
    """It keeps each layer's digests until it is told that the layer may have changed."""

    def __init__(self) -> None:
        self._digests: WeakKeyDictionary[Any, dict[str, str]] = WeakKeyDictionary()

    def forget(self, layer: Any = None) -> bool:
        """Forget one layer or all, and tell whether a result's mark may change."""
        if layer is None:
            self._digests.clear()
        return layer is None or self._digests.pop(layer, None) is not None

    def _of(self, layer: Any) -> dict[str, str]:
        if layer not in self._digests:
            self._digests[layer] = digests_of(layer)
        return self._digests[layer]

    def warnings(self, stage: Any, result: Any) -> list[str]:
        """Give a sentence for each input that changed, and for wells that only seem to be used."""
        if result is None:
            return []
        said = [f"Out of date: {change}." for change in changes_since(result, self._of)]
        if "study" in notes(result) and (box := box_of(stage.viewer, result)):
            used = notes(result).get("inputs", ())
            said += [
                f"The run did not use the wells {full_name(wells)!r}."
                for wells in stage.wells
                if wells.ndim == axes_of(result)
                and (place := box_of(stage.viewer, wells))
                and place.meets(box)
                and not any(e["layer"]() is wells or e["digests"] == self._of(wells) for e in used)
            ]
        return said
