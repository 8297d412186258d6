"""Panels 5 to 7: what an event costs each sampler, and the null events behind it."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes

from kmc_engine import theory
from paper_panels.drawing import KOFF, mark_boundary, panel, plain_ticks, points, save
from paper_panels.measure import SAMPLERS, Cost, Effort, Equilibrium, costs, equilibrium, system

CPU_TIME = "CPU time per real event (µs)"
COMPILED = ("rejection-free", "rejection")


def against_koff(
    path: Path, states: Sequence[Equilibrium], effort: Effort
) -> dict[str, list[Cost]]:
    title = f"Cost at $N_L = N_R$ = {effort.molecules:,}: mean ± s.e."
    axes = panel(title, xlabel=KOFF, ylabel=CPU_TIME, xscale="log", yscale="log")
    measured = _time_and_draw(axes, "koff", states, effort)
    mark_boundary(axes, theory.phase(**states[0].system).critical_koff)
    save(axes, path)
    return measured


def rejection_ratio(path: Path, states: Sequence[Equilibrium], rejection: Sequence[Cost]) -> None:
    axes = panel(
        f"Rejection ratio at $N_L = N_R$ = {states[0].system['receptors']:,}: mean ± s.e.",
        xlabel=r"$\langle \Gamma \rangle$ (receptors)",
        ylabel=r"$\theta$ (share of attempts)",
        xscale="log",
        yscale="log",
    )
    gammas = [state.gamma.mean for state in states]
    spread = [state.gamma.error for state in states]
    thetas = [state.theta for state in states]
    points(axes, gammas, thetas, 0, "predicted under rejection-free", linestyle="-", xerr=spread)
    # A logarithmic axis cannot show a count that is within its error of nothing.
    seen = [
        (gamma, cost.null_share)
        for gamma, cost in zip(gammas, rejection, strict=True)
        if cost.null_share.mean > 2 * cost.null_share.error
    ]
    label = "null events under rejection"
    points(axes, [x for x, _ in seen], [y for _, y in seen], 1, label, mfc="none", markersize=8)
    print(f"Rejection ratio\n  {'koff':8}{'predicted':24}measured")
    for state, cost in zip(states, rejection, strict=True):
        print(f"  {state.system['koff']:<8g}{state.theta!s:24}{cost.null_share}")
    save(axes, path)


def against_valence(path: Path, effort: Effort) -> None:
    systems = [system(1000, 1000, ligand_valence=valence) for valence in effort.valences]
    states = [equilibrium(each, effort.events // 10) for each in systems]
    title = r"Cost at $N_L = N_R$ = 1,000, $k_\mathrm{off}$ = 0.01 s$^{-1}$: mean ± s.e."
    axes = panel(
        title, xlabel="ligand valence (sites)", ylabel=CPU_TIME, xscale="log", yscale="log"
    )
    axes.set_xticks(effort.valences, [str(valence) for valence in effort.valences])
    axes.set_xticks([], minor=True)
    _time_and_draw(axes, "ligand_valence", states, effort)
    save(axes, path)


def _time_and_draw(
    axes: Axes, parameter: str, states: Sequence[Equilibrium], effort: Effort
) -> dict[str, list[Cost]]:
    values, rows = [state.system[parameter] for state in states], []
    print(f"Microseconds of CPU time per real event\n  {parameter:>14}{'theta':>9}", end="")
    print("".join(f"{name:>16}" for name in SAMPLERS))
    for value, state in zip(values, states, strict=True):
        rows.append(costs(state, effort))
        cells = "".join(f"{cost.microseconds.mean:16.2f}" for cost in rows[-1].values())
        print(f"  {value:14g}{state.theta.mean:9.4f}{cells}", flush=True)
    measured = {name: [row[name] for row in rows] for name in SAMPLERS}
    for series, name in enumerate(SAMPLERS):
        language, line = ("compiled", "-") if name in COMPILED else ("Python", "--")
        times = [cost.microseconds for cost in measured[name]]
        points(axes, values, times, series, f"{name} ({language})", linestyle=line)
    plain_ticks(axes.yaxis)
    return measured
