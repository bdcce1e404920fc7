"""The pair sampler on the salsa takes, after the paper's coverage test; then two people captured together."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ....motion.arrays import Floats, Ints
from ....motion.editing.bridging import take
from ....motion.motion import Motion
from ....motion.pairs.annotations import LIMB_POINTS, PAIR_POINTS
from ....motion.pairs.index import PROBES, PairIndex
from ....motion.pairs.interaction import InteractionCoordinates
from ....motion.pairs.library import Library
from ....motion.pairs.pictures import prepare
from ....motion.pairs.sampling.chains import Samples
from ....motion.pairs.sampling.sampler import CHAINS, Sampler
from ....motion.pairs.sampling.selection import varied_best
from ....motion.pairs.sampling.start import Start
from ...inputs.clips import Sample
from ...report import Row
from .baselines import Cartesian, PriorAlone, ShapeContext, complete_by_mean_pose, mean_pose
from .coverage import NEAR, coverage, plot_coverage
from .duets import duets
from .trials import SALSA, Truth, faults, hide_joints, load_truth

OURS = "Interaction Coordinates"
PLOT = Path(__file__).parents[3] / "build" / "pairs-coverage.png"
_TRUE_FOR_EACH_FILMED = 4
_KEPT = 200
_QUERIES = 200


def salsa(sample: Sample) -> Iterator[Row]:
    truth = load_truth(sample.test_only("mocap"), SALSA)
    frames = truth.spaced(_TRUE_FOR_EACH_FILMED * CHAINS)
    start = Start(truth.start())
    pictures = truth.pictures(frames[::_TRUE_FOR_EACH_FILMED], np.random.default_rng(0))
    samplers = {
        name: kind(start, pictures, measure(pictures.points), np.random.default_rng(0))
        for name, kind, measure in (
            (OURS, Sampler, InteractionCoordinates),
            ("Cartesian", Sampler, Cartesian),
            ("shape context", Sampler, ShapeContext),
            ("prior alone", PriorAlone, Cartesian),
        )
    }
    samples, speed = _timed(samplers[OURS])
    drawn = {OURS: samples}
    yield from speed
    yield from _kept(samplers[OURS], drawn[OURS], [take(motion, frames) for motion in truth.motions])
    unfilmed = frames[2::_TRUE_FOR_EACH_FILMED][:_QUERIES]
    yield from _completion(truth, unfilmed, drawn[OURS])
    yield from _retrieval(truth, unfilmed[::5], drawn[OURS])
    drawn |= {name: sampler.run() for name, sampler in samplers.items() if name != OURS}
    yield from _coverage(truth.points[frames].T, drawn)


def _timed(sampler: Sampler) -> tuple[Samples, list[Row]]:
    """A whole run by CPU time, with its searches and restarts.

    The baseline is the same code with one chain, without those. Their rounds take turns, so they bear the same load.
    """
    alone = Sampler(sampler.start, sampler.pictures, sampler.measure, np.random.default_rng(0))
    chain, plain = alone.first_state(), 0.0

    def one_chains_turn(share: float) -> None:
        nonlocal chain, plain
        began = time.process_time()
        chain = alone.walk(chain)[-1]
        plain += time.process_time() - began

    began = time.process_time()
    samples = sampler.run(report=one_chains_turn)
    seconds = time.process_time() - began - plain
    rate, plain_rate = sampler.proposed / seconds, alone.proposed / plain
    return samples, [
        Row("Proposals", rate, "/s", plain_rate, "one chain", at_least=500),
        Row("Proposals, against one chain", rate / plain_rate, "times faster", at_least=50),
        Row("Accepted proposals", sampler.accepted / seconds, "/s", alone.accepted / plain, "one chain", higher=True),
        Row("Samples stored: one state in 50, if it is valid", len(samples) / seconds, "/s", higher=True),
    ]


def _kept(sampler: Sampler, drawn: Samples, true: list[Motion]) -> Iterator[Row]:
    kept = sampler.polish(drawn.take(varied_best(drawn, sampler.pictures, _KEPT)))
    own, real = faults(sampler.start.motions(kept)), faults(true)
    for fault, is_faulty in own.items():
        share = 100 * float(np.mean(real[fault]))
        yield Row(f"Kept samples {fault}", 100 * float(np.mean(is_faulty)), "%", share, "true pairs", 0)
    bodies = [figure.posed(poses) for figure, poses in zip(sampler.start.prior.figures, kept.poses, strict=True)]
    toppling = sampler.start.prior.imbalance(bodies)[0] > 0.05
    yield Row("Kept samples whose weight is over 50 mm outside their feet", 100 * float(toppling.mean()), "%")


def _completion(truth: Truth, frames: Ints, drawn: Samples) -> Iterator[Row]:
    """On frames that the sampler never saw. The mean pose is that of the true salsa, which flatters it."""
    rng = np.random.default_rng(1)
    whole = truth.film(frames, rng).take(slice(1, None, 3))
    partial, scales = hide_joints(whole, rng), prepare(whole, np.arange(len(whole))).scales
    mean = mean_pose(truth.points[truth.frames].reshape(-1, len(PAIR_POINTS), 3))
    hidden = ~partial.seen[..., LIMB_POINTS]
    ours, baseline = (
        1000 * float((np.linalg.norm(pixels - whole.pixels, axis=-1).T / scales).T[..., LIMB_POINTS][hidden].mean())
        for pixels in (Library(drawn, swap=False).complete(partial).pixels, complete_by_mean_pose(partial, mean))
    )
    yield Row("Hidden joints, 3 of each person's 12: error", ours, "mm", baseline, "mean pose")
    yield Row("Hidden joints, against the mean pose", ours / baseline, "times", at_most=0.6)


def _retrieval(truth: Truth, frames: Ints, drawn: Samples) -> Iterator[Row]:
    pictures = truth.pictures(frames, np.random.default_rng(2))
    index, measure = PairIndex(drawn.points), InteractionCoordinates(pictures.points)
    figures = []
    for probes in (PROBES, len(drawn)):
        began = time.process_time()
        found = [index.search(pictures, measure, each, 1, probes).mismatches[0] for each in range(len(frames))]
        figures.append((1000 * (time.process_time() - began) / len(frames), 1000 * float(np.mean(found))))
    (took, mismatch), (took_all, mismatch_all) = figures
    yield Row("Retrieval among the samples: time", took, "ms", took_all, "every sample")
    yield Row("Retrieval: mismatch of what is found", mismatch, "mm", mismatch_all, "every sample")


def _coverage(true: Floats, drawn: dict[str, Samples]) -> Iterator[Row]:
    counts, curves = coverage(true, {name: samples.points for name, samples in drawn.items()})
    plot_coverage(PLOT, counts, curves)
    for distance, shares in curves.items():
        near = f"within {1000 * NEAR[distance]:.0f} mm by {distance}"
        others = {name: curve for name, curve in shares.items() if name != OURS}
        best = max(others, key=lambda name: others[name][-1])
        yield Row(
            f"True pairs {near}",
            shares[OURS][-1],
            "%",
            others[best][-1],
            best,
            higher=True,
            note=f"{counts[-1]} samples",
        )
        for name, curve in others.items():
            lead = float(np.mean(shares[OURS] - curve))
            yield Row(f"Lead over {name} by {distance}, mean over the curve", lead, "points", at_least=0.1)


GROUPS = {"sampler": salsa, "duets": duets}
