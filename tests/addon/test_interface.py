"""What holds for every registered class: controls explain themselves, and whatever is greyed out says why."""

from dataclasses import dataclass, field
from types import SimpleNamespace

import pytest

bpy = pytest.importorskip("bpy")
from motionwright import operators  # noqa: E402
from motionwright.addon import panels, preferences  # noqa: E402
from motionwright.addon.bodies.rig import add_armature  # noqa: E402
from motionwright.addon.bodies.smpl_data import BODY_KEY  # noqa: E402
from motionwright.addon.plugins import modules_of  # noqa: E402
from motionwright.addon.runner import status  # noqa: E402
from motionwright.motion.body.smpl import SMPL  # noqa: E402

MODULES = (preferences, *modules_of(operators).values(), *modules_of(panels).values())
CLASSES = [cls for module in MODULES for cls in getattr(module, "CLASSES", ())]
OPERATORS = [cls for cls in CLASSES if issubclass(cls, bpy.types.Operator)]
EXPLAINING_ICONS = {"INFO", "ERROR", "CANCEL"}


def operator(idname):
    return getattr(bpy.ops.motionwright, idname.removeprefix("motionwright."))


def properties():
    """Each one that the user can see, with its owner's name."""
    groups = [cls for cls in CLASSES if issubclass(cls, bpy.types.PropertyGroup | bpy.types.AddonPreferences)]
    for owner in (*(operator(cls.bl_idname).get_rna_type() for cls in OPERATORS), *(cls.bl_rna for cls in groups)):
        yield from ((owner.identifier, each) for each in owner.properties if each.is_runtime and not each.is_hidden)
    yield "Object", bpy.types.Object.bl_rna.properties["motionwright_shape"]


def is_useful(label, tooltip):
    """It says more than the label. Blender adds the full stop."""
    return len(tooltip.split()) > 1 and tooltip.lower() != label.lower() and not tooltip.endswith(".")


def test_every_operator_property_and_choice_has_a_tooltip(bpy):
    described = {cls.bl_idname: operator(cls.bl_idname).get_rna_type() for cls in OPERATORS}
    assert len(described) == len(dir(bpy.ops.motionwright))
    for owner, each in properties():
        described[f"{owner}.{each.identifier}"] = each
        described |= {f"{owner}.{each.identifier}.{item.name}": item for item in getattr(each, "enum_items", ())}
    assert len(described) > 200
    assert [name for name, each in described.items() if not is_useful(each.name, each.description)] == []


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="every path may be relative")
def test_every_path_of_a_job_may_be_relative_to_the_blend_file(bpy):
    paths = [(owner, each) for owner, each in properties() if each.subtype in ("FILE_PATH", "DIR_PATH")]
    absolute = [(owner, each.identifier) for owner, each in paths if not each.is_path_supports_blend_relative]
    assert [each for each in absolute if each[0] != preferences.MotionwrightPreferences.bl_rna.identifier] == []


@dataclass
class Layout:
    """Stands in for `UILayout`, which only a window has, and checks each call against Blender's account of it."""

    drawn: list = field(default_factory=list)
    parent: "Layout | None" = None
    enabled: bool = True

    @property
    def is_greyed(self):
        return not self.enabled or bool(self.parent and self.parent.is_greyed)

    def __getattr__(self, name):
        parameters = bpy.types.UILayout.bl_rna.functions[name].parameters

        def call(*arguments, **options):
            assert set(options) <= set(parameters.keys())
            assert "icon" not in options or options["icon"] in parameters["icon"].enum_items
            if name in ("prop", "prop_search"):
                arguments[0].path_resolve(arguments[1])
            self.drawn.append(SimpleNamespace(layout=self, kind=name, arguments=arguments, options=options))
            inner = Layout(self.drawn, self)
            return (inner, Layout(self.drawn, self)) if name == "panel" else inner

        return call


class Sidebar:
    """The context, with a region to wrap text in."""

    region = SimpleNamespace(width=300)

    def __getattr__(self, name):
        return getattr(bpy.context, name)


def character(name="Hero"):
    armature = add_armature(bpy.context, SMPL, name)
    armature.pose.bones["pelvis"].keyframe_insert("location")
    armature.data[BODY_KEY] = {"betas": 2}
    return armature


def editing(tmp_path):
    character()
    bpy.ops.object.mode_set(mode="EDIT")


def linked(tmp_path):
    bpy.data.libraries.write(str(tmp_path / "rig.blend"), {character().data})
    with bpy.data.libraries.load(str(tmp_path / "rig.blend"), link=True) as (available, wanted):
        wanted.armatures = available.armatures
    bpy.context.object.data = wanted.armatures[0]


def with_handles(tmp_path):
    for armature in [character("Lead"), character("Follow")]:
        armature.select_set(True)
    bpy.ops.motionwright.add_pair_handles()


SCENES = {
    "nothing": lambda tmp_path: None,
    "a character": lambda tmp_path: character(),
    "in Edit Mode": editing,
    "a linked character": linked,
    "a pair with handles": with_handles,
}


@pytest.mark.parametrize("running", [None, "motionwright.check", "motionwright.live"])
@pytest.mark.parametrize("scene", SCENES)
def test_whatever_is_greyed_out_says_why(bpy, tmp_path, monkeypatch, scene, running):
    SCENES[scene](tmp_path)
    monkeypatch.setattr(status, "running", running and status.Running(running))
    for cls in OPERATORS:
        if not operator(cls.bl_idname).poll():  # the message is the one that its tooltip shows
            with pytest.raises(RuntimeError, match=r"poll\(\) (?!failed, context is incorrect)"):
                operator(cls.bl_idname)()

    for panel in (cls for cls in CLASSES if issubclass(cls, bpy.types.Panel)):
        layout = Layout()
        panel.draw(SimpleNamespace(layout=layout), Sidebar())
        if any(each.layout.is_greyed for each in layout.drawn):
            icons = {each.options.get("icon") for each in layout.drawn if each.kind == "label"}
            assert icons & EXPLAINING_ICONS, panel.bl_label
        buttons = [each for each in layout.drawn if each.kind == "operator" and not each.layout.is_greyed]
        assert not (running and any(operator(each.arguments[0]).poll() for each in buttons)), panel.bl_label
