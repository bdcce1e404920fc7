"""Fill the frames between keys with full-body motion."""

import argparse

from ..jobs.inbetween import MAX_VARIANTS, InbetweenOptions, inbetween
from ._editing import Editing, add_files, frame_list
from ._shared import terminal_progress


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


def run(arguments: argparse.Namespace) -> None:
    options = InbetweenOptions(
        extend=arguments.extend,
        loop=arguments.loop,
        variants=arguments.variants,
        variety=arguments.variety,
        seed=arguments.seed,
        lock_feet=not arguments.no_lock_feet,
        models=arguments.models,
    )
    editing = Editing.open(arguments, min(options.variants, MAX_VARIANTS))  # the job refuses any more
    is_seed_idle = options.seed and options.variants == 1 and not options.variety
    hints = ["The seed had no effect, since there is one likeliest take; add --variety 1."] if is_seed_idle else []
    if (armature := editing.armature) is None:
        assert editing.file
        result = inbetween(editing.file.motion, arguments.keys, options, terminal_progress)
        editing.write_motions(result.motions, [*result.notes, *hints])
    else:
        from ..addon.inbetweening import prepare_inbetween
        from ..addon.key_poses import KeyChoice

        filling = prepare_inbetween(armature, KeyChoice(frames=arguments.keys), options)
        result = filling.task(progress=terminal_progress)
        editing.write_armature([*result.notes, *hints], [*filling.finish(armature, result), *hints])
