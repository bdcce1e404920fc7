"""What may be assumed of a focal length, in pixels."""

from ..errors import MotionwrightError

_USUAL = 0.9  # times the picture's longer side: a phone's main lens
_RANGE = (0.1, 50.0)  # likewise


def usual_focal(size: tuple[int, int]) -> float:
    return _USUAL * max(size)


def check_focal(focal: float | None, size: tuple[int, int]) -> None:
    least, most = (share * max(size) for share in _RANGE)
    if focal is not None and not least <= focal <= most:
        raise MotionwrightError(
            f"A focal length of {focal:g} is outside {least:.0f} to {most:.0f}; give it in pixels, not in "
            "millimetres, or leave it out."
        )
