"""The frame rates that people use."""

NTSC_RATES = tuple(rate * 1000 / 1001 for rate in (24, 30, 48, 60, 120, 240))


def usual_rates(measured: float) -> tuple[float, ...]:
    """The rates that a measured one may stand for, the likeliest first."""
    return (float(max(round(measured), 1)), *NTSC_RATES)


def usual_rate(measured: float, tolerance: float) -> float:
    """A whole or NTSC rate within the relative `tolerance` of the measured one, which is returned if there is none."""
    return next((rate for rate in usual_rates(measured) if abs(rate / measured - 1) < tolerance), measured)
