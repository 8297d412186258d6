"""Panels 3 and 4: how many aggregates there are, and how large, in sol and in gel."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from kmc_engine import theory
from paper_panels.drawing import KOFF, mark_boundary, panel, plain_ticks, points, save
from paper_panels.measure import K1, Effort, Equilibrium, Estimate, System, equilibrium, system


def against_receptors(path: Path, effort: Effort) -> None:
    states = [equilibrium(system(n, n), effort.events) for n in effort.receptors]
    axes = panel(
        r"Aggregates at $N_L = N_R$, $k_\mathrm{off}$ = 0.01 s$^{-1}$: mean ± s.e.",
        xlabel="$N_R$ (receptors)",
        ylabel=r"$\langle N_A \rangle$ (aggregates)",
        xscale="log",
    )
    grid = np.geomspace(effort.receptors[0], effort.receptors[-1], 400).round().tolist()
    sol = _in_sol(grid, lambda n: system(int(n), int(n)))
    expected = [theory.sol_equilibrium(**each).aggregates for each in sol.values()]
    axes.plot(list(sol), expected, color="black", linewidth=1.2, label="Goldstein-Perelson (sol)")
    mark_boundary(axes, max(sol))
    points(axes, effort.receptors, [state.aggregates for state in states], 0, "simulated")
    axes.set_ylim(bottom=0)
    plain_ticks(axes.xaxis)
    print(f"N_A against N_R; the gel begins near {max(sol):.0f}")
    for receptors, state in zip(effort.receptors, states, strict=True):
        print(f"  {receptors:<8}{state.aggregates}")
    save(axes, path)


def against_koff(path: Path, effort: Effort) -> list[Equilibrium]:
    n = effort.molecules

    def at(koff: float) -> System:
        return system(n, n, k1=K1 * 5000 / n, koff=koff)  # the paper's concentrations at any size

    states = [equilibrium(at(koff), effort.events) for koff in effort.koffs]
    axes = panel(
        f"The sol-gel transition at $N_L = N_R$ = {n:,}: mean ± s.e.",
        xlabel=KOFF,
        ylabel="per receptor",
        xscale="log",
    )
    sol = _in_sol(np.geomspace(effort.koffs[0], effort.koffs[-1], 400).tolist(), at)
    expected = [theory.sol_equilibrium(**each).aggregates / n for each in sol.values()]
    axes.plot(list(sol), expected, color="black", linewidth=1.2, label="Goldstein-Perelson $N_A$")
    boundary = theory.phase(**at(1)).critical_koff
    mark_boundary(axes, boundary)
    gammas = [Estimate(state.gamma.mean / n, state.gamma.error / n) for state in states]
    numbers = [Estimate(state.aggregates.mean / n, state.aggregates.error / n) for state in states]
    points(axes, effort.koffs, gammas, 0, r"$\langle \Gamma \rangle / N_R$", linestyle="-")
    points(axes, effort.koffs, numbers, 1, r"$\langle N_A \rangle / N_R$")
    print(f"Equilibrium of {n} molecules of each kind; the gel begins at koff = {boundary:.4g}")
    print(f"  {'koff':8}{'N_A':22}{'Gamma':22}theta")
    for koff, state in zip(effort.koffs, states, strict=True):
        print(f"  {koff:<8g}{state.aggregates!s:22}{state.gamma!s:22}{state.theta}")
    save(axes, path, columns=4)
    return states


def _in_sol(grid: Sequence[float], at: Callable[[float], System]) -> dict[float, System]:
    return {x: at(x) for x in grid if not theory.phase(**at(x)).is_gel}
