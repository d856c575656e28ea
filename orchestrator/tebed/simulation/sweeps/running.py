"""Run algorithms over a list of trials, and keep each result as soon as it is known."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

from tebed.detectors import LOADED, OwnDetector
from tebed.simulation.outcome import outcome_of, rounds_to_find
from tebed.simulation.simulator import simulate
from tebed.simulation.sweeps.presets import Trial
from tebed.simulation.sweeps.results import Result, append, resume
from tebed.theory.exact import localizable_nodes


def run_trial(
    preset: str, trial: Trial, algorithms: Sequence[str], own: Sequence[OwnDetector] = ()
) -> list[Result]:
    """`own` brings a user's detectors to a worker, which need not have their files."""
    for detector in own:
        detector.install()
    network = trial.network()
    exact = localizable_nodes(network)
    others = len(network.nodes) - len(network.beacons)
    results = []
    for algorithm in algorithms:
        simulation = simulate(network, algorithm, trial.seed)
        outcome = outcome_of(simulation, exact)
        results.append(
            Result(
                preset,
                *trial.setting,
                trial.base_seed,
                trial.run,
                algorithm,
                nodes=len(network.nodes),
                beacons=len(network.beacons),
                localizable=len(exact),
                found=len(outcome.found),
                false_claims=len(outcome.false_claims),
                broadcasts=outcome.broadcasts,
                frames=outcome.frames,
                bytes=outcome.bytes,
                overflows=outcome.overflows,
                rounds=outcome.rounds,
                rounds_to_25=rounds_to_find(simulation, others / 4),
                rounds_to_50=rounds_to_find(simulation, others / 2),
            )
        )
    return results


def run_sweep(
    preset: str,
    trials: Sequence[Trial],
    algorithms: Sequence[str],
    path: Path,
    workers: AbstractContextManager[Executor],
    progress: Callable[[int, int], None],
    notify: Callable[[str], None],
) -> list[Result]:
    """The results asked for. Those that the file lacks are computed and added to it, in the trials' order.

    `progress` is told how many networks are done, and of how many.
    """
    known = {(r.trial, r.algorithm): r for r in resume(path, preset, trials[0].base_seed, notify)}
    lacking = {trial: [a for a in algorithms if (trial, a) not in known] for trial in trials}
    to_do = {trial: names for trial, names in lacking.items() if names}
    done = len(trials) - len(to_do)
    if done:
        notify(f"{path}: holds {done:,} of the {len(trials):,} networks already.")
    if to_do:
        with workers as executor:
            progress(done, len(trials))
            own = [LOADED[name] for name in algorithms if name in LOADED]
            for results in executor.map(partial(run_trial, preset, own=own), to_do, to_do.values()):
                append(path, results)
                known.update({(r.trial, r.algorithm): r for r in results})
                done += 1
                progress(done, len(trials))
    return [known[trial, algorithm] for trial in trials for algorithm in algorithms]
