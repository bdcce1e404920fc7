"""The markers and the overlay's data that a simulation leaves."""

import numpy as np
import pytest

pytest.importorskip("bpy")

from motionwright.addon.scene.physics_overlay import strokes
from motionwright.addon.scene.physics_record import KEY, moment_of, record_physics, shift_record
from motionwright.physics.report import PhysicsReport


def report(frames=range(61), count=61, **flags):
    """The centre's x counts the rows. Of twelve contacts the last two bear the weight."""
    rows = np.arange(count)
    centre = np.where(np.isin(rows, frames)[:, None], np.c_[rows, 0 * rows, 0 * rows + 1], np.nan)
    forces = np.zeros((count, 12, 3))
    forces[frames, 10:, 2] = (0.25, 0.75)
    kinds = {kind: np.isin(rows, flags.get(kind, [])) for kind in ("assisted", "kinematic", "unsupported")}
    points = np.broadcast_to(np.outer(range(12), (0, 1.0, 0)), forces.shape)
    return PhysicsReport(
        **kinds, centre_of_mass=centre, contact_points=points, contact_forces=forces, root_force=0.0 * rows
    )


def markers(bpy):
    return sorted((marker.frame, marker.name) for marker in bpy.context.scene.timeline_markers)


def moment(bpy, armature, frame):
    bpy.context.scene.frame_set(frame)
    return moment_of(armature, frame, 5)


def test_a_run_replaces_our_markers_in_its_range_and_never_the_user_s(bpy, animated):
    armature, timeline = animated(), bpy.context.scene.timeline_markers
    timeline.new("Assisted 1-2", frame=1)
    record_physics(armature, report(assisted=range(4, 25), kinematic=[40], unsupported=range(50, 55)), 1)
    timeline["Not simulated 41-41"].name = "Fix the knee"
    armature.name = "Renamed"
    notes = record_physics(armature, report(range(20, 45), kinematic=[30, 31]), 1)
    ours = [(5, "Assisted 5-20"), (31, "Not simulated 31-32"), (51, "No support 51-55")]
    users = [(1, "Assisted 1-2"), (41, "Fix the knee")]
    assert markers(bpy) == sorted(ours + users)
    assert "3 markers" in notes[0]
    assert record_physics(armature, report(), 1) == []
    assert markers(bpy) == users


def test_each_rig_has_its_own_markers(bpy, animated):
    first, second = animated(), animated("ours")
    for armature in (first, second):
        record_physics(armature, report(assisted=[9]), 1)
    record_physics(first, report(), 1)
    assert markers(bpy) == [(10, f"Assisted 10-10 ({second.name})")]
    shift_record(second, 3)
    assert markers(bpy) == [(13, f"Assisted 13-13 ({second.name})")]


def test_the_overlay_is_saved_and_shows_only_what_was_simulated(bpy, animated, tmp_path):
    record_physics(animated(), report(range(20, 81), 121, assisted=[40]), 1, fps=60)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "take.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "take.blend"))
    armature = bpy.data.objects["Rig"]
    assert [frame for frame in range(-2, 70) if moment(bpy, armature, frame)] == list(range(11, 42))
    shown = moment(bpy, armature, 21)
    assert (shown.kinds, shown.centre.tolist()) == (["assisted"], [40, 0, 1])
    assert (shown.points[:, 1].tolist(), shown.forces[:, 2].tolist()) == ([11, 10], [0.75, 0.25])
    arrows = list(strokes(shown))[-1][0]
    assert arrows[0] == pytest.approx(np.array([(0, 11, 0), (0, 11, 0.6)]))

    armature.location.x += 0.1
    assert moment(bpy, armature, 21) is None
    armature.location.x -= 0.1
    assert moment(bpy, armature, 21)
    armature.animation_data.action[KEY]["version"] = 2
    assert moment(bpy, armature, 21) is None
