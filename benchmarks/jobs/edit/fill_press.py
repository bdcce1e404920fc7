"""In-betweening in Blender, from the press of the button to the keys. A part of the `fill` benchmark."""

import time
from collections.abc import Callable, Iterator

from ....motion.editing.bridging import take
from ....motion.motion import Motion
from ...inputs.made_up_rigs import CONVENTIONS, make_rig
from ...report import Row, Skipped

_SECONDS, _KEYS_A_SECOND, _RUNS = 10, 2, 4


def press_rows(body: Motion) -> Iterator[Row]:
    """`body` is at least 10 s of motion on the SMPL layout. The baseline is Blender keying the same frames."""
    try:
        import bpy
    except ImportError as error:
        raise Skipped("the bpy wheel is not installed") from error
    from .... import register, unregister
    from ....addon.armature import write_motion
    from ....addon.curves.actions import fcurves, play_action
    from ....addon.files.scene_files import empty_scene, quiet
    from ....addon.scene.timing import set_scene_rate
    from ...inputs.blocking import block
    from ...inputs.made_up_armatures import build_armature

    body = take(body, slice(round(_SECONDS * body.fps) + 1))
    rig = make_rig(CONVENTIONS["Mixamo"])
    empty_scene()
    set_scene_rate(bpy.context.scene, body.fps)
    armature = build_armature(rig.skeleton, CONVENTIONS["Mixamo"])
    blocked = write_motion(armature, rig.playing(body), "Blocked")
    for bone in armature.pose.bones:  # animators key whole characters
        bone.keyframe_insert("location", frame=1)
        bone.keyframe_insert("scale", frame=1)
    block(armature, range(1, len(body) + 1, round(body.fps / _KEYS_A_SECOND)))

    def bake() -> None:
        for curve in fcurves(armature):
            curve.bake(1, len(body))

    register()
    try:
        with quiet():
            first = quickest(bpy.ops.motionwright.inbetween, lambda: play_action(armature, blocked))
            again = quickest(bpy.ops.motionwright.inbetween)
            baked = quickest(bake, lambda: play_action(armature, blocked.copy()))
    finally:
        unregister()
    for measure, seconds in (("from press to keys", first), ("the same again, over generated keys", again)):
        yield Row(f"10 s of in-betweens, {measure}", seconds, "s", baked, "Bake Channels", at_most=0.5)


def quickest(work: Callable[[], object], reset: Callable[[], None] = lambda: None) -> float:
    """Seconds by the clock, of several runs, so that the first may warm up."""
    times = []
    for _ in range(_RUNS):
        reset()
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)
