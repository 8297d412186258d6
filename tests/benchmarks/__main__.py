"""Measure the figures of docs/performance.md. Use an idle machine."""

import argparse
import json
from pathlib import Path

from tests.benchmarks import costs, growth, peers, stand_in, topology_free
from tests.benchmarks.report import draw, print_figures, print_races

ALONE = {
    "size": costs.size,
    "rules": costs.rules,
    "cliffs": costs.cliffs,
    "valence": costs.valence,
    "compartments": costs.compartments,
    "extensions": costs.extensions,
    "bus": costs.bus,
    "molecule-types": costs.molecule_types,
    "topology-free": topology_free.cost,
    "topology-free-kinetics": topology_free.kinetics,
    "memory": costs.memory,
    "jobs": costs.jobs,
    "default-jobs": costs.default_jobs,
    "start-up": peers.start_up,
}
RACES = {"paper": peers.Race.paper, "hard-gels": peers.Race.hard_gels}
WITHOUT_PEERS = [*ALONE, "growth"]
BESIDE_PEERS = [*RACES, "stand-in"]


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help=f"of {', '.join([*WITHOUT_PEERS, *BESIDE_PEERS])}; default: all"
    )
    parser.add_argument("--peers", metavar="PYTHON", help="an interpreter with bionetgen, bngsim")
    parser.add_argument(
        "--model", nargs=2, action="append", default=[], metavar=("FILE", "T_END"), help="race it"
    )
    parser.add_argument("--out", type=Path, help="a folder for races.json and performance.png")
    options = parser.parse_args()
    everything = [*WITHOUT_PEERS, *(BESIDE_PEERS if options.peers else ())]
    parts = options.parts or ([] if options.model else everything)
    if set(parts) - set(everything) or (options.model and not options.peers):
        parser.error(
            f"the parts are {', '.join(WITHOUT_PEERS)}, and with --peers {', '.join(BESIDE_PEERS)}"
        )
    races = {}
    for part in parts:
        if part in ALONE:
            print_figures(part, ALONE[part]())
        elif part == "growth":
            growth.print_table()
        elif part == "stand-in":
            print_figures(part, stand_in.through_bng2(options.peers))
        else:
            races |= RACES[part](peers.Race(options.peers))
    for file, t_end in options.model:
        text = Path(file).read_text(errors="replace")
        races[Path(file).stem] = peers.Race(options.peers).run(text, float(t_end))
    print_races(races)
    if options.out and races:
        options.out.mkdir(parents=True, exist_ok=True)
        (options.out / "races.json").write_text(json.dumps(races, indent=1))
        draw(races, options.out / "performance.png")


main()
