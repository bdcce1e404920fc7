"""The command line's side of the options that jobs declare: their flags, and the options that those give."""

import argparse
import math
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ...jobs.options import Option, Options, declared

_Options = TypeVar("_Options", bound=Options)


def add_flags(parser: argparse.ArgumentParser, *sources: type[Options] | Option) -> None:
    for option in declared(*sources).values():
        if not option.flag:
            continue
        flag, _, metavar = option.flag.partition(" ")
        if option.kind is bool:
            parser.add_argument(flag, action="store_true", help=_help(option))
        elif option.choices:
            choices, default = [str(each) for each in option.choices], option.default and str(option.default)
            parser.add_argument(flag, type=_choice, choices=choices, default=default, help=_help(option))
        else:
            parser.add_argument(flag, type=_type(option), metavar=metavar, default=option.default, help=_help(option))


def options_from(options: type[_Options], flags: Mapping[str, Any], **given: Any) -> _Options:
    """`flags` are as the parser names them, such as `no_physics`. The `given` fields go before them."""
    values = {}
    for name, option in declared(options).items():
        if option.flag:
            value = flags[option.flag.partition(" ")[0].removeprefix("--").replace("-", "_")]
            if option.kind is bool:
                value = value != option.default
            values[name] = option.kind(value) if option.choices and value else value
    return options(**values | given)


def _help(option: Option) -> str:
    text = option.help[0].lower() + option.help[1:]
    if option.kind is bool:
        text = f"turn off {option.label} ({text.partition('. ')[0]})" if option.default else text
    elif default := option.unset if option.default is None else str(option.default):
        text += f"{': ' * bool(option.suggested)}{', '.join(option.suggested)} (default: {default})"
    return text.replace("%", "%%")


def _type(option: Option) -> Callable[[str], Any]:
    if option.kind == tuple[int, int]:
        return _picture_size
    return _positive if option.kind is float and (not option.within or option.within[0] > 0) else option.kind


def _choice(text: str) -> str:
    """In any case, and a format may be given as a suffix."""
    return text.lower().removeprefix(".")


def _positive(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above zero")
    return number


def _picture_size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"([1-9][0-9]{0,4})[xX\u00d7]([1-9][0-9]{0,4})", text.strip())
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a width and a height in pixels, such as 1920x1080")
    return int(match[1]), int(match[2])
