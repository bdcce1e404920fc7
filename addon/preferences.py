"""The extension's preferences: where the networks come from, and what runs them."""

from pathlib import Path

import bpy
from bpy.props import EnumProperty, StringProperty

_PACKAGE = __name__.removesuffix(".addon.preferences")


class MotionwrightPreferences(bpy.types.AddonPreferences):
    bl_idname = _PACKAGE

    provider: EnumProperty(
        name="Device",
        description="What runs the networks. If it fails, the CPU takes over and the job says so",
        items=(
            ("AUTO", "Automatic", "The best device that this build supports", 0),
            ("CPUExecutionProvider", "CPU", "Works everywhere", 1),
            ("CUDAExecutionProvider", "CUDA", "NVIDIA graphics cards; needs the GPU build for Linux", 2),
            ("DmlExecutionProvider", "DirectML", "Any graphics card; needs the GPU build for Windows", 3),
            ("CoreMLExecutionProvider", "Core ML", "Apple silicon", 4),
        ),
    )
    models: StringProperty(
        name="Models Folder",
        description="A folder of your own ONNX networks. The shipped ones stand in for any that it lacks",
        subtype="DIR_PATH",
    )
    python: StringProperty(
        name="Training Python",
        description="For Adapt: a Python, or its environment's folder, with Motionwright and torch installed",
        subtype="FILE_PATH",
    )

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        self.layout.prop(self, "provider")
        self.layout.prop(self, "models")
        self.layout.prop(self, "python")


def own_preferences(context: bpy.types.Context) -> MotionwrightPreferences | None:
    """None when registered by a script, and not enabled as an extension."""
    addon = context.preferences.addons.get(_PACKAGE)
    return addon.preferences if addon else None


def network_settings(context: bpy.types.Context) -> tuple[str | None, Path | None]:
    """The onnxruntime provider and the models folder that the user chose; None for each that they left alone."""
    if (preferences := own_preferences(context)) is None:
        return None, None
    provider, models = preferences.provider, preferences.models
    return None if provider == "AUTO" else provider, Path(bpy.path.abspath(models)) if models else None


CLASSES = (MotionwrightPreferences,)
