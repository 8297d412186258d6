"""Panels 1 and 2: the simulation beside the theory of large systems."""

from pathlib import Path

import numpy as np

import kmc_engine as kmc
from kmc_engine import theory
from paper_panels.drawing import COLOURS, panel, plain_ticks, points, save
from paper_panels.measure import K1, SEED, Effort, Estimate, system

LIGANDS, RECEPTORS = 4200, 300
LARGEST_SHOWN = 30


def kinetics(path: Path, effort: Effort) -> None:
    bivalent = system(LIGANDS, RECEPTORS, ligand_valence=2)
    model, runs = kmc.ligand_receptor(**bivalent), []
    for replicate in range(effort.replicates):
        engine = kmc.Engine(model, seed=SEED, replicate=replicate)
        sizes = engine.attach(kmc.SizeDistribution("R"))
        result = engine.run(t_end=500, steps=200)
        chains = np.pad(sizes.snapshots, ((0, 0), (0, 3)))
        runs.append([result["FreeReceptors"], chains[:, 2], chains[:, 3]])
    counts, time = np.array(runs), result.time
    ode = theory.bivalent_kinetics(time, **bivalent)
    curves = {"free": ode.free_receptors, "in dimers": ode.chains(2), "in trimers": ode.chains(3)}

    axes = panel(
        f"Bivalent ligand and receptor: mean ± s.d. of {effort.replicates} runs",
        xlabel="time (s)",
        ylabel="share of the receptors",
    )
    shown, quoted = slice(10, None, 10), time.tolist().index(100)
    print(f"Bivalent kinetics at t = 100 s, {effort.replicates} runs")
    for series, (name, curve) in enumerate(curves.items()):
        scale = (series + 1) / RECEPTORS
        shares = counts[:, series, shown].T * scale
        spread = [Estimate(at.mean(), at.std(ddof=1)) for at in shares]
        axes.plot(time, curve * scale, color=COLOURS[series], label=f"{name}, ODE")
        points(axes, time[shown].tolist(), spread, series, f"{name}, simulated")
        print(f"  {name:11}{Estimate.of(counts[:, series, quoted])!s:20}ODE {curve[quoted]:.3f}")
    axes.plot(time, counts[0, 0] / RECEPTORS, color="0.35", linewidth=0.7, label="free, one run")
    save(axes, path, columns=4)


def distribution(path: Path, effort: Effort) -> None:
    """A second, larger volume shows that what separates the first from the theory is its size."""
    sizes, sol = range(1, LARGEST_SHOWN + 1), theory.sol_equilibrium(**system(LIGANDS, RECEPTORS))
    expected = [sol.receptor_share(size) for size in sizes]
    small, large = _shares(1, effort.replicates), _shares(10, effort.replicates // 5)
    axes = panel(
        "Trivalent ligand, bivalent receptor at equilibrium: mean ± s.e.",
        xlabel="aggregate size (receptors)",
        ylabel="share of the receptors",
        yscale="log",
    )
    axes.plot(sizes, expected, color="black", linewidth=1.2, label="Goldstein-Perelson")
    points(axes, sizes, small, 0, f"{RECEPTORS} receptors", markersize=3.5)
    points(axes, sizes, large, 1, "ten times the volume", mfc="none", markersize=7)
    plain_ticks(axes.yaxis)
    print(f"Share of receptors by aggregate size\n  {'size':6}{'300':24}{'3,000':24}theory")
    for n in (1, 2, 3, 5, 10, 20, 30):
        print(f"  {n:<6}{small[n - 1]!s:24}{large[n - 1]!s:24}{expected[n - 1]:.4g}")
    save(axes, path)


def _shares(volume: int, replicates: int) -> list[Estimate]:
    model = kmc.ligand_receptor(**system(volume * LIGANDS, volume * RECEPTORS, k1=K1 / volume))
    sizes, runs = np.arange(1, LARGEST_SHOWN + 1), []
    for replicate in range(replicates):
        engine = kmc.Engine(model, seed=SEED, replicate=replicate)
        observer = engine.attach(kmc.SizeDistribution("R", burn_in=1000))
        engine.run(t_end=3000, steps=1)
        runs.append(np.pad(observer.mean_counts, (0, LARGEST_SHOWN))[sizes] * sizes)
    return [Estimate.of(column / (volume * RECEPTORS)) for column in np.transpose(runs)]
