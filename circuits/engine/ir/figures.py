"""Large numbers as people read them."""

from decimal import ROUND_HALF_UP, Context
from fractions import Fraction

_SCALES = ("million", "billion", "trillion")
_THREE_DIGITS = Context(prec=3, rounding=ROUND_HALF_UP)
_TWO_DIGITS = Context(prec=2, rounding=ROUND_HALF_UP)


def in_words(number: int) -> str:
    """Exact below a million, and then to three digits: 1.41 billion, or 4.61e18 past the trillions."""
    if abs(number) < 10**6:
        return f"{number:,}"
    rounded = _THREE_DIGITS.create_decimal(number)
    power = rounded.adjusted()
    if power // 3 - 2 < len(_SCALES):
        return f"{rounded.scaleb(-3 * (power // 3)).normalize():f} {_SCALES[power // 3 - 2]}"
    return f"{rounded.scaleb(-power).normalize():f}e{power}"


def bytes_in_words(size: int) -> str:
    return _in_units(size, {"MB": 10**6, "GB": 10**9, "TB": 10**12})


def time_in_words(seconds: float) -> str:
    return _in_units(seconds, {"s": 1, "min": 60, "hours": 3600, "days": 86_400, "years": 31_557_600})


def _in_units(amount: float, units: dict[str, int]) -> str:
    """To two digits, in the largest unit of which there are two."""
    name = max(
        (each for each in units if 2 * units[each] <= amount),
        key=units.__getitem__,
        default=next(iter(units)),
    )
    return f"{in_words(int(_TWO_DIGITS.create_decimal(round(Fraction(amount) / units[name]))))} {name}"
