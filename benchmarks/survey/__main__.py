"""Are the errors that results state true, on random cases?

It exits 1 if a case crashes, if over 3% have a figure off by over three times its stated error, if
one is off by over ten times without a warning, or if a tenth warn of their accuracy.
"""

import json
import sys
from argparse import ArgumentParser, Namespace
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from wigglewave.terminal.command_line import limit_threads

_CASES = {"steady": 330, "runs": 78}  # a few are refused or left out
_QUICK = 200  # two minutes on two cores, with room for what they do not share
_FIRST_SEEDS = {"steady": 200_100, "runs": 300_400}


def _survey(kind: str, options: Namespace) -> bool:
    from benchmarks.survey import runs, steady  # after the threads are limited
    from benchmarks.survey.outcome import Outcome, report

    log = options.logs and options.logs / f"{kind}.jsonl"
    lines = log.read_text().splitlines() if log and log.exists() else []
    known = {o.seed: o for o in (Outcome(**json.loads(line)) for line in lines)}
    first, count = options.first_seed or _FIRST_SEEDS[kind], options.cases or _CASES[kind]
    seeds, trial = list(range(first, first + count)), steady.try_steady
    if kind == "runs":
        seeds = runs.affordable_seeds(first, count, options.most_updates)
        trial = partial(runs.try_run, most_seconds=options.most_seconds)
        print(f"These are the affordable runs among {seeds[-1] - first + 1} cases.")
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        for done in as_completed(pool.submit(trial, x) for x in seeds if x not in known):
            print(outcome := done.result(), flush=True)
            known[outcome.seed] = outcome
            if log:
                log.parent.mkdir(parents=True, exist_ok=True)
                with log.open("a") as file:
                    print(json.dumps(asdict(outcome)), file=file)
    passed = report(known[seed] for seed in seeds)
    quick = sum(0 < known[seed].seconds < _QUICK for seed in seeds)
    print(
        f"Of all {seeds[-1] - first + 1} that were drawn, {quick} took under {_QUICK} core-seconds."
    )
    return passed


def main() -> int:
    parser = ArgumentParser(prog="python -m benchmarks.survey", description=__doc__)
    parser.add_argument("--kind", choices=_CASES, help="default: both")
    parser.add_argument("--cases", type=int, help="default: 330 for steady, and 78 runs")
    parser.add_argument("--first-seed", type=int, help="default: past those used for tuning")
    parser.add_argument(
        "--most-updates", type=float, default=2e10, help="of cells, in a run's plan"
    )
    parser.add_argument("--most-seconds", type=float, default=300, help="of one core, for a run")
    parser.add_argument("--jobs", type=int, help="default: every core")
    parser.add_argument("--logs", type=Path, help="keep outcomes in this folder, to go on later")
    options = parser.parse_args()
    limit_threads()
    passed = [_survey(kind, options) for kind in _CASES if options.kind in (kind, None)]
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
