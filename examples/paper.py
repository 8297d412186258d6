"""Redraw the seven panels of Yang and Hlavacek's paper on rejection-free kinetic Monte Carlo.

python examples/paper.py --out DIR [--quick]
"""

import argparse
from pathlib import Path

from paper_panels import aggregation, cost, validation
from paper_panels.measure import FULL, QUICK, Effort


def draw_all(out: Path, effort: Effort) -> None:
    validation.kinetics(out / "1-kinetics.png", effort)
    validation.distribution(out / "2-distribution.png", effort)
    aggregation.against_receptors(out / "3-aggregates.png", effort)
    states = aggregation.against_koff(out / "4-transition.png", effort)
    costs = cost.against_koff(out / "5-cost-koff.png", states, effort)
    cost.rejection_ratio(out / "6-theta.png", states, costs["rejection"])
    cost.against_valence(out / "7-cost-valence.png", effort)


def main() -> None:
    parser = argparse.ArgumentParser(description="Redraw the paper's seven panels as PNG files.")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where they go")
    parser.add_argument("--quick", action="store_true", help="smaller systems, under a minute")
    arguments = parser.parse_args()
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make {arguments.out}: {error.strerror}")
    draw_all(arguments.out, QUICK if arguments.quick else FULL)


if __name__ == "__main__":
    main()
