"""What scripts and stored files can depend on, by name. It reads only the package's public side."""

import inspect
import io
import re
from contextlib import redirect_stdout
from enum import Enum

import motionwright


def python_names():
    """`name`, `name(argument)` with its default, `name(argument at position)` and `Class.member`."""
    found = {}
    for name in motionwright.__all__:
        found[name], item = None, getattr(motionwright, name)
        if inspect.isclass(item):
            members = [*dir(item), *getattr(item, "__dataclass_fields__", ())]
            found |= {f"{name}.{member}": None for member in members if member[0] != "_"}
        if callable(item) and item is not motionwright.MotionwrightError:
            for position, argument in enumerate(inspect.signature(item).parameters.values()):
                found[f"{name}({argument.name})"] = _default(argument.default)
                if argument.kind is argument.POSITIONAL_OR_KEYWORD:
                    found[f"{name}({argument.name} at {position})"] = None
    return found


def command_names(main, *words):
    """`job`, `job --flag`, `job --flag=choice` and `batch job --flag`, as the help lists them."""
    with redirect_stdout(io.StringIO()) as printed:
        assert main([*words, "--help"]) == 0
    found, job = {}, " ".join(words)
    for listed in re.findall(r"(?m)^  (-\S.*?)(?:  |$)", printed.getvalue()):
        choices = re.findall(r"[\w-]+", "".join(re.findall(r"{(.*?)}", listed)))
        for flag in re.findall(r"(?:^|, )(-[\w-]+)", listed):
            found |= dict.fromkeys([f"{job} {flag}".strip(), *(f"{job} {flag}={choice}" for choice in choices)])
    for name in re.findall(r"(?m)^    (\w+)", printed.getvalue()):
        found |= {f"{job} {name}".strip(): None} | command_names(main, *words, name)
    return found


def blender_names(bpy):
    """`ops.operator(property)` and `Scene.group.setting` with their defaults, and each item's stored number."""
    found = {}
    for name in dir(bpy.ops.motionwright):
        found[f"ops.{name}"] = None
        for key, fact in _properties(getattr(bpy.ops.motionwright, name).get_rna_type()):
            found[f"ops.{name}({key})"] = fact
    for owner in ("Scene", "Object"):
        for group in getattr(bpy.types, owner).bl_rna.properties:
            if group.identifier.startswith("motionwright"):
                found[f"{owner}.{group.identifier}"] = None
                for key, fact in _properties(group.fixed_type) if group.type == "POINTER" else ():
                    found[f"{owner}.{group.identifier}.{key}"] = fact
    return found


def _properties(struct):
    for each in struct.properties:
        default = each.default_array[:] if getattr(each, "is_array", False) else getattr(each, "default", "")
        shown = f"{default:g}" if isinstance(default, float) else default
        yield each.identifier, None if each.identifier == "filter_glob" else f"{each.type} {shown}".strip()
        for item in each.enum_items if each.type == "ENUM" else ():
            yield f"{each.identifier}={item.identifier}", item.value


def _default(value):
    if value is inspect.Parameter.empty:
        return None
    value = value.value if isinstance(value, Enum) else value
    return repr(value) if isinstance(value, str | int | float | tuple | None) else "optional"
