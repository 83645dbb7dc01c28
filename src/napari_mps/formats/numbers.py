"""A fast and exact parser for long runs of plain numbers.

Up to 19 digits are gathered in an integer and multiplied by a power of ten in double-double
arithmetic. Whatever is unusual, or too near the middle between two floats to be sure of, is
left to Python's own parser.
"""

from fractions import Fraction

import numpy as np

from ..core.kernels import kernel

WIDEST = 120  # decimal exponents


def _in_two(exact: Fraction) -> tuple[float, float]:
    return float(exact), float(exact - Fraction(float(exact)))


POWERS = np.array([_in_two(Fraction(10) ** power) for power in range(-WIDEST, WIDEST + 1)])


def parse(text: str, out: np.ndarray) -> int:
    """Put the numbers of some ASCII text into ``out``; give their count, or -1 to decline."""
    return _parse(np.frombuffer(text.encode("ascii") + b"\n\0\0\0", np.uint8), out, POWERS)


@kernel
def _scale(digits: int, power: float, rest: float) -> float:
    """digits × (power + rest), correctly rounded, or NaN."""
    high, low = float(np.uint64(digits) >> np.uint64(11) << np.uint64(11)), float(digits & 2047)
    high, low = high + low, low - ((high + low) - high)
    product = high * power
    a, b = 134217729.0 * high, 134217729.0 * power  # Dekker's split gives the product's error
    a, b = a - (a - high), b - (b - power)
    error = ((a * b - product) + a * (power - b) + (high - a) * b) + (high - a) * (power - b)
    error += high * rest + low * power
    doubt = product * 2.0**-90
    if rest == 0 and low == 0:  # the sum is exact
        return product + error
    return product + error if product + (error - doubt) == product + (error + doubt) else np.nan


@kernel
def _parse(text: np.ndarray, out: np.ndarray, powers: np.ndarray) -> int:
    at = count = 0
    while at < len(text) - 3:
        char = text[np.uint64(at)]
        if char in (32, 10, 9):
            at += 1
            continue
        negative = char == 45
        at += char in (43, 45)
        digits = significant = seen = exponent = point = 0
        while True:
            char = text[np.uint64(at)]
            if 48 <= char <= 57:
                digits = 10 * digits + (char - 48)
                significant += digits != 0
                seen, exponent = 1, exponent - point
            elif char == 46 and not point:
                point = 1
            else:
                break
            at += 1
        if seen and (char | 32) in (100, 101):  # d or e
            sign, power, seen = -1 if text[at + 1] == 45 else 1, 0, 0
            at += 1 + (text[at + 1] in (43, 45))
            while 48 <= text[at] <= 57 and power < 1000:
                power, at, seen = 10 * power + (text[at] - 48), at + 1, 1
            exponent += sign * power
        value = float(digits)
        if (
            not seen
            and not point
            and char | 32 == 110
            and text[at + 1] | 32 == 97
            and text[at + 2] | 32 == 110
        ):
            value, at = np.nan, at + 3
        elif not seen or significant > 19 or abs(exponent) > WIDEST:
            return -1
        elif exponent or significant > 15:
            value = _scale(digits, powers[exponent + WIDEST, 0], powers[exponent + WIDEST, 1])
            if np.isnan(value):
                return -1
        if count == len(out) or text[at] not in (32, 10, 9):
            return -1
        out[count] = -value if negative else value
        count += 1
    return count
