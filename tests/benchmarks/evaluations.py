"""Count the evaluations that harmonix and its peers need to come within 0.1% of the best known."""

from functools import partial
from itertools import islice, product
from math import inf, isclose
from statistics import geometric_mean, median
from time import process_time

import harmonix as hx
from tests.benchmarks.harness import command
from tests.benchmarks.harness.peers import PACKAGES, PEERS, POPULATION, run_peer
from tests.benchmarks.harness.suites import CASES, SUITES
from tests.benchmarks.harness.tally import TOLERANCE, Run, Tally

CAP = 20_000
PEER_SEEDS = {"published": 10, "tuning": 5, "held-out": 5, "multimodal": 10}


def run_harmonix(method, cap, task):
    name, seed = task
    case = CASES[name]()
    cap = case.budget or cap
    tally = Tally(case.exact, case.best, cap)
    noisy = case.options.get("noisy", False)

    def objective(design):
        tally(design, repeats_are_free=not noisy)
        return case.objective(design)

    began = process_time()
    try:
        result = hx.minimize(
            objective,
            case.space,
            max_evals=cap,
            method=method,
            seed=seed,
            callback=lambda progress: tally.hit_at is not None and progress.n_evals >= tally.hit_at,
            progress=False,
            **case.options,
        )
        run = tally.run(process_time() - began)
        recheck(case, result, tally)
    except Exception as error:
        error.add_note(f"On {name} with seed {seed}")
        raise
    return run


def recheck(case, result, tally):
    """Hold the reported design against the plain objective."""
    assert result.n_evals <= tally.count, "More trials were reported than distinct designs seen"
    assert result.design in case.space, f"{result.design} is outside the space"
    if case.distorted:
        return
    cost, excesses = case.exact(result.design)
    gap = tally.gap_of(cost, excesses)
    assert isclose(cost, result.objective), f"The cost is {cost}, not {result.objective}"
    assert result.feasible == (gap < inf), f"{result.design} has excesses {excesses}"
    assert gap <= TOLERANCE if tally.hit_at else gap == tally.gap, "A better design was seen"


def run_stored_peer(python, task):
    name, peer, seed = task
    case = CASES[name]()
    return run_peer(peer, case, seed, case.budget or CAP, python)


def rerun_peers(suite, names, wanted, python, run_all):
    if suite not in PEER_SEEDS:
        print(f"The {suite} suite is set beside the peers' results on the published problems.")
        return
    if not python and "harmonix-opt" in wanted:
        print("harmonix-opt is not re-run without --harmonix-opt: its stored results are kept.")
        wanted = [peer for peer in wanted if peer != "harmonix-opt"]
    seeds = range(PEER_SEEDS[suite])
    for name, peer in product(names, wanted):
        if suite == "multimodal" and peer != "SciPy DE":
            continue
        if peer == "SLSQP" and CASES[name]().flat.indexed.any():
            continue
        runs = list(run_all(partial(run_stored_peer, python), product([name], [peer], seeds)))
        store_runs(name, peer, runs, python)
        print(name, peer, describe(runs), flush=True)


def store_runs(name, peer, runs, python):
    rows = [
        [run.evaluations, run.hit, float(f"{run.gap:.4g}") if run.gap < inf else None]
        for run in runs
    ]
    where = python if peer == "harmonix-opt" else None
    command.store("peers", f"{name}: {peer}", command.version(PACKAGES[peer], where), runs=rows)


def stored_runs(name):
    stored, name = command.load("peers"), CASES[name]().twin or name
    return {
        peer: [Run(spent, hit, inf if gap is None else gap) for spent, hit, gap in entry["runs"]]
        for peer in PEERS
        if (entry := stored.get(f"{name}: {peer}"))
    }


def hits(runs):
    return sum(run.hit for run in runs)


def expected(runs):
    """Return the evaluations spent for each hit. Without a hit, this is a floor."""
    return sum(run.evaluations for run in runs) / max(hits(runs), 1)


def count(runs):
    return f"{'' if hits(runs) else '>'}{expected(runs):,.0f}" if runs else "-"


def missed_by(runs):
    gaps = [run.gap for run in runs if not run.hit]
    if not gaps:
        return "-"
    return percent(median(gaps))


def percent(gap):
    return "infeas." if gap == inf else f"{gap:.2%}" if gap < 0.1 else f"{gap:.0%}"


def describe(runs):
    return "-" if not runs else count(runs) if hits(runs) else f"none ({missed_by(runs)})"


def report_hits(names, results, args):
    """Print each problem's hits and ratios. A ratio above 1 favours harmonix."""
    headings = ["Hits", "Expected", "Miss gap", "Best peer", "Its count", "Ratio", "SLSQP", "Ratio"]
    table = command.Table(names, *headings, "CPU s")
    own, over_peer, over_slsqp, everything = [], {}, [], {}
    for name, runs in zip(names, results, strict=True):
        peers = stored_runs(name)
        cells, at_best = ["-"] * 5, "" if hits(runs) else "<"
        if population := [peer for peer in peers if peer in POPULATION]:
            best = min(population, key=lambda peer: (expected(peers[peer]), -hits(peers[peer])))
            over_peer[name] = expected(peers[best]) / expected(runs)
            cells[:3] = best, count(peers[best]), f"{at_best}{over_peer[name]:.2f}"
        if hits(peers.get("SLSQP", [])):
            over_slsqp.append(expected(peers["SLSQP"]) / expected(runs))
            cells[3:] = count(peers["SLSQP"]), f"{at_best}{over_slsqp[-1]:.2f}"
        own.append(expected(runs))
        everything[name] = runs
        table.row(name, share(runs), count(runs), missed_by(runs), *cells, seconds(runs))
        if args.runs:
            print("   ", *(run.evaluations if run.hit else f"({percent(run.gap)})" for run in runs))
    pooled = [run for runs in everything.values() for run in runs]
    means = [mean_of(own, ",.0f"), "", "", "", mean_of(over_peer.values()), "", mean_of(over_slsqp)]
    table.row("Geometric mean", share(pooled), *means, seconds(pooled))
    if behind := [name for name, ratio in over_peer.items() if ratio < 1]:
        print("\nBehind the best population peer on:", ", ".join(behind))
    if not all(map(hits, everything.values())):
        print("\nWhere harmonix has no hit its count is a floor, so the ratios flatter it.")
    if args.all_peers:
        table = command.Table(names, *(name.rjust(14) for name in ["harmonix", *PEERS]))
        for name, runs in everything.items():
            peers = stored_runs(name)
            table.row(name, describe(runs), *(describe(peers.get(peer)) for peer in PEERS))


def report_values(names, results, args):
    """Print the median final value at equal evaluations."""
    table = command.Table(names, "harmonix", "SciPy DE", "Ahead", "CPU s")
    for name, runs in zip(names, results, strict=True):
        own, peer = (median(r.gap for r in each) for each in (runs, stored_runs(name)["SciPy DE"]))
        table.row(name, f"{own:.4g}", f"{peer:.4g}", "yes" if own <= peer else "no", seconds(runs))
        if args.runs:
            print("   ", *(f"{run.gap:.4g}" for run in runs))


def share(runs):
    return f"{hits(runs)}/{len(runs)}"


def seconds(runs):
    return f"{sum(run.seconds for run in runs):.1f}"


def mean_of(numbers, form=".2f"):
    return format(geometric_mean(numbers), form) if numbers else "-"


def main():
    parser = command.make_parser(__doc__, SUITES, CAP)
    parser.add_argument("--all-peers", action="store_true", help="add a table of every peer")
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=PEERS, help="those to re-run")
    parser.add_argument("--harmonix-opt", metavar="PYTHON", help="a Python with that package")
    args = parser.parse_args()
    method = command.make_method(parser, args)
    with command.mapper(args.jobs) as run_all:
        for suite, names in command.chosen(parser, args, SUITES).items():
            if args.rerun_peers:
                rerun_peers(suite, names, args.peers, args.harmonix_opt, run_all)
                continue
            runs = run_all(partial(run_harmonix, method, args.cap), product(names, args.seeds))
            results = (list(islice(runs, len(args.seeds))) for _ in names)
            (report_values if suite == "multimodal" else report_hits)(names, results, args)


if __name__ == "__main__":
    main()
