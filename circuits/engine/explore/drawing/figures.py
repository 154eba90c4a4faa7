"""Large numbers as people read them."""

from decimal import ROUND_HALF_UP, Context

_SCALES = ("million", "billion", "trillion")
_THREE_DIGITS = Context(prec=3, rounding=ROUND_HALF_UP)


def in_words(number: int) -> str:
    """Exact below a million, and then to three digits: 1.41 billion, or 4.61e18 past the trillions."""
    if abs(number) < 10**6:
        return f"{number:,}"
    rounded = _THREE_DIGITS.create_decimal(number)
    power = rounded.adjusted()
    if power // 3 - 2 < len(_SCALES):
        return f"{rounded.scaleb(-3 * (power // 3)).normalize():f} {_SCALES[power // 3 - 2]}"
    return f"{rounded.scaleb(-power).normalize():f}e{power}"
