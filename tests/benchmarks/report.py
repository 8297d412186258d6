"""The benchmark's tables and plot."""

from tests.benchmarks.peers import TIMEOUT

PEERS = {"NFsim": ("#0072B2", "o", -0.15), "RuleMonkey": ("#E69F00", "s", 0.15)}
PER_EVENT = ("size", "rules", "valence", "extensions")


def print_figures(title, figures):
    print(f"\n{title}" + (", ns per event" if title in PER_EVENT else ""))
    for name, value in figures.items():
        print(f"  {name:56} {value:,.{0 if value >= 100 else 3}f}", flush=True)


def print_races(races):
    for name, race in races.items():
        seconds = race["seconds"]
        fastest = min((seconds[peer] for peer in PEERS if peer in seconds), default=float("nan"))
        print(f"\n{name}: {fastest / seconds['kmc-engine']:.1f} times the faster peer")
        for engine, start in race["start"].items():
            simulation = f"{seconds[engine]:.2f} s" if engine in seconds else "-"
            cut = " (cut off)" if _is_cut_off(race, engine) else ""
            print(f"  {engine:14} start {start:.2f} s, simulation {simulation}{cut}")


def draw(races, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 1.3 + 0.27 * len(races)), layout="constrained")
    axes = figure.subplots()
    for peer, (colour, marker, shift) in PEERS.items():
        for cut in (False, True):
            points = [
                (race["seconds"][peer] / race["seconds"]["kmc-engine"], row + shift)
                for row, race in enumerate(races.values())
                if peer in race["seconds"] and _is_cut_off(race, peer) == cut
            ]
            if points:
                style = {"label": f"{peer}, cut off", "fillstyle": "none"} if cut else {}
                axes.plot(
                    *zip(*points, strict=True), marker, color=colour, **{"label": peer} | style
                )
    axes.axvline(1, color="black", linewidth=1)
    axes.set_yticks(range(len(races)), list(races))
    axes.set(xscale="log", xlabel="peer's simulation time / kmc-engine's (1 is a tie)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.invert_yaxis()
    axes.grid(color="0.9")
    figure.legend(loc="outside upper right", ncols=4, frameon=False)
    figure.savefig(path, dpi=130)


def _is_cut_off(race, engine):
    return race["seconds"].get(engine, 0) + race["start"][engine] >= TIMEOUT - 1e-6
