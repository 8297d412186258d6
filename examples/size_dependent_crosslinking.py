"""Crosslinking that slows with the sizes m and n of the two aggregates, in a model or a sampler.

The weight 1 / √(m n) is a product, and stays rejection-free. The weight (1/m + 1/n) / 2, of
aggregates that diffuse as the inverse of their size, is a sum of two products. In a model that is
rejection-free too, while a sampler thins it against its bound of 1.
"""

import argparse
from collections.abc import Callable
from statistics import mean, stdev

from kmc_plugins.weighted import WeightedSampler

import kmc_engine as kmc


def model(rate: str = "k2") -> kmc.Model:
    """`rate` is that of crosslinking. It may read the ligand's aggregate x and the receptor's y."""
    x, y = ("", "") if rate == "k2" else ("%x:", "%y:")
    return kmc.parse_bngl(f"""
        begin parameters
          ligands 200
          receptors 200
          k1 1.7e-5
          k2 1.7e-3
          koff 0.01
        end parameters
        begin molecule types
          L(r,r,r)
          R(l,l)
        end molecule types
        begin seed species
          L(r,r,r) ligands
          R(l,l) receptors
        end seed species
        begin observables
          Molecules Size L(), R()
        end observables
        begin functions
          slowing(z) = 1 / sqrt(Size(z))
          encounter(u, v) = (1 / Size(u) + 1 / Size(v)) / 2
        end functions
        begin reaction rules
          capture: L(r,r,r) + R(l) -> L(r!1,r,r).R(l!1) k1
          crosslink: {x}L(r!+,r) + {y}R(l) -> L(r!+,r!1).R(l!1) {rate}
          release: L(r!1).R(l!1) -> L(r) + R(l) koff
        end reaction rules
    """)


PRODUCT = "k2 * slowing(x) * slowing(y)"
SUM = "k2 * encounter(x, y)"


class ProductOfSizes(WeightedSampler):
    """Weighs each site by one over the root of its aggregate's size."""

    def aggregate_weight(
        self, rule: kmc.ActiveRule, position: int, aggregate: kmc.Aggregate
    ) -> float:
        return float(aggregate.size**-0.5)


class SumOfSizes(WeightedSampler):
    """Weighs each pair by the mean of the inverse sizes, which the default bound of 1 covers."""

    def pair_weight(self, rule: kmc.ActiveRule, first: kmc.Match, second: kmc.Match) -> float:
        return (1 / first.aggregate.size + 1 / second.aggregate.size) / 2


CASES: dict[str, tuple[str, Callable[[], kmc.Sampler]]] = {
    "no slowing": ("k2", kmc.RejectionFree),
    "product, in the model": (PRODUCT, kmc.RejectionFree),
    "product, in a sampler": ("k2", ProductOfSizes),
    "sum, in the model": (SUM, kmc.RejectionFree),
    "sum, in a sampler": ("k2", SumOfSizes),
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare size-dependent crosslinking rates.")
    parser.add_argument("--replicates", type=int, default=10, help="runs of each case, 2 or more")
    replicates = parser.parse_args().replicates
    if replicates < 2:
        parser.error("an error bar needs at least 2 replicates")
    print(f"{'crosslinking':24}{'average size':>18}{'null events':>14}")
    for seed, (name, (rate, sampler)) in enumerate(CASES.items()):
        sizes, events, null_events, rules = [], 0, 0, model(rate)
        for replicate in range(replicates):
            engine = kmc.Engine(rules, sampler(), seed, replicate=replicate)
            gamma = engine.attach(kmc.AverageSize("R", burn_in=500))
            engine.run(t_end=1500, steps=1)
            sizes.append(gamma.mean)
            events, null_events = events + engine.events, null_events + engine.null_events
        size = f"{mean(sizes):.2f} ± {stdev(sizes) / replicates**0.5:.2f}"
        print(f"{name:24}{size:>18}{null_events / (events + null_events):14.1%}")


if __name__ == "__main__":
    main()
