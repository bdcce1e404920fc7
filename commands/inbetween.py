"""Fill the frames between keys with full-body motion."""

import argparse
from contextlib import ExitStack
from functools import partial

from ..jobs.edit.in_scene import among
from ..jobs.edit.inbetween import inbetween
from ..jobs.edit.options import InbetweenOptions
from .shared.arguments import print_notes
from .shared.child import run_task
from .shared.editing import Editing, add_files, checked_outputs, frame_list
from .shared.physics import scene_meshes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    add = parser.add_argument
    add("--keys", type=frame_list, required=True, metavar="FRAMES", help="the poses to meet, as in 0-9,40,55")
    add("--extend", type=int, default=0, metavar="N", help="frames to predict after the last key")
    add("--loop", action="store_true", help="end on the first key's pose and speed")
    add("--variants", type=int, default=1, metavar="N", help="takes to make: actions in a .blend, else numbered files")
    add("--variety", type=float, metavar="V", help="0, the likeliest motion, to 2 (default: 0, or 1 for several takes)")
    add("--seed", type=int, default=0, metavar="N", help="chooses among takes with variety (default: 0)")
    add("--no-lock-feet", action="store_true", help="leave the feet as the network has them")
    add("--physics", action="store_true", help="last, have a simulated body perform the motion between the keys")


def run(arguments: argparse.Namespace) -> None:
    options = InbetweenOptions(
        extend=arguments.extend,
        loop=arguments.loop,
        variants=arguments.variants,
        variety=arguments.variety,
        seed=arguments.seed,
        lock_feet=not arguments.no_lock_feet,
        physics=arguments.physics,
        models=arguments.models,
    )
    is_blend = arguments.output.suffix.lower() == ".blend"
    outputs = checked_outputs(arguments, 1 if is_blend else options.variants)
    meshes, notes = scene_meshes(arguments.scene, physics=options.physics)
    editing = Editing.open(arguments.input, outputs, arguments.fps)
    if options.seed and options.variants == 1 and not options.variety:
        notes.append("The seed had no effect, since there is one likeliest take; add --variety 1.")
    with ExitStack() as files:
        if (armature := editing.armature) is None:
            assert editing.file
            task = partial(inbetween, editing.file.motion, arguments.keys, options)
            result = run_task(among(task, meshes), physics=options.physics)
            notes = editing.write_motions(files, result.motions, [*result.notes, *notes])
        else:
            from ..addon.curves.key_poses import KeyChoice
            from ..addon.inbetweening import prepare_inbetween

            filling = prepare_inbetween(armature, KeyChoice(frames=arguments.keys), options)
            result = run_task(among(filling.task, meshes), physics=options.physics)
            notes = editing.write_armature(files, [*result.notes, *notes], [*filling.finish(armature, result), *notes])
    print_notes(notes)
