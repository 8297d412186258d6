"""What an event costs inside one process, as the model and what is attached to it vary."""

import subprocess
import sys
from statistics import median
from time import perf_counter

import kmc_engine as kmc
from tests.benchmarks import models

ROUNDS, EVENTS = 61, 10_000


def settled(model, t_end, **options):
    engine = kmc.Engine(
        kmc.parse_bngl(model) if isinstance(model, str) else model, seed=1, **options
    )
    engine.run(t_end, steps=1)
    return engine


def nanoseconds(engines):
    """The first engine's median cost, times each one's median ratio to it within a round.

    A shared machine changes its speed from second to second, which cancels in those ratios.
    """
    rounds = [
        [engine.run(events=EVENTS).seconds for engine in engines.values()] for _ in range(ROUNDS)
    ]
    first = 1e9 * median(each[0] for each in rounds) / EVENTS
    return {
        name: first * median(each[i] / each[0] for each in rounds) for i, name in enumerate(engines)
    }


def size():
    return nanoseconds(
        {f"N = {n:,}": settled(models.tlbr(n=n), 300) for n in (5000, 50_000, 500_000)}
    )


def rules():
    engines = {f"{3 * k} rules, separate": settled(models.separate_pairs(k), 100) for k in (3, 30)}
    engines |= {f"{2 * k} rules, one network": settled(models.relay(k), 20) for k in (5, 50)}
    for name, model in {
        "one gel": models.gelled_relay,
        "one pair of sites": models.coded_pairs,
        "half read the clock": models.driven_switches,
    }.items():
        engines |= {f"{2 * k} rules, {name}": settled(model(k), 10) for k in (5, 50)}
    return nanoseconds(engines)


def cliffs():
    """Pairs of models, of which the second would cost far more if it were run in the plain way."""
    kernel = models.gel_with_kernel
    pairs = [
        {f"a local rate and a count, N = {n:,}": kernel(models.CROWDED, n) for n in (1000, 30_000)},
        {"a constant kernel": kernel(), "the Brownian kernel": kernel(models.BROWNIAN)},
        {f"one site, {k} types of partner": models.partners(k) for k in (5, 500)},
        {f"one gel, {k} types": models.gelled_relay(k) for k in (5, 50)},
        {f"one molecule, {k} sites": models.hubs(k) for k in (30, 300)},
    ]
    figures = {}
    for pair in pairs:
        engines = {name: settled(text, 5) for name, text in pair.items()}
        (first, base), (second, cost) = nanoseconds(engines).items()
        result = engines[second].run(events=10 * EVENTS)
        figures |= {f"{first}: ns": base, f"{second}: times that": cost / base}
        figures[f"{second}: null events each"] = result.null_events / result.events
    return figures


def valence():
    engines = {}
    for koff, regime in ((0.01, "gel"), (10, "sol")):
        for sites in (3, 20):
            model = kmc.ligand_receptor(
                ligands=5000,
                receptors=5000,
                ligand_valence=sites,
                k1=6.67e-7,
                k2=6.67e-5,
                koff=koff,
            )
            engines[f"{regime}, valence {sites}"] = settled(model, 6 / koff)
    return nanoseconds(engines)


def compartments():
    costs = {}
    for regime in ("sol", "near the transition", "gel"):
        koff = models.REGIMES[regime][0]
        texts = {
            "no compartments": models.tlbr(koff),
            "on a membrane": models.tlbr_on_membrane(koff),
            "with a vesicle": models.tlbr_on_membrane(koff, vesicle=True),
        }
        engines = {name: settled(text, 6 / koff) for name, text in texts.items()}
        each = nanoseconds(engines)
        plain = costs[f"{regime}, ns per event"] = each.pop("no compartments")
        costs |= {f"{regime}, {name}, times that": ns / plain for name, ns in each.items()}
    return costs | nanoseconds(
        {
            f"gel with a vesicle, N = {n:,}, ns per event": settled(
                models.tlbr_on_membrane(n=n, vesicle=True), 300
            )
            for n in (5000, 50_000)
        }
    )


class Counted(kmc.RejectionFree):
    """The default sampler, called through Python."""

    def rate(self, rule):
        return rule.constant * rule.symmetry * rule.admissible

    def choose(self, rule):
        return super().choose(rule)


class Bonds(kmc.Observer):
    def value(self):
        return self.engine.observable("Bonds")


def extensions():
    costs = {}
    for regime in ("sol", "near the transition", "gel"):
        koff = models.REGIMES[regime][0]
        samplers = {"bare": None, "Γ, θ and timings": None, "Python subscriber": None}
        samplers |= {
            "observer of one observable": None,
            "Python sampler": Counted(),
            "index only": kmc.RejectionFree(direct=False),
            "sorted-index": kmc.RejectionFree(kmc.SortedWeightIndex),
            "rejection": kmc.Rejection(),
        }
        engines = {
            name: settled(models.tlbr(koff), 6 / koff, sampler=sampler)
            for name, sampler in samplers.items()
        }
        for observer in (kmc.AverageSize("R"), kmc.RejectionRatio(), kmc.Timings()):
            engines["Γ, θ and timings"].attach(observer)
        engines["observer of one observable"].attach(Bonds())
        engines["Python subscriber"].bus.subscribe(kmc.Bind, id)
        engines["Python subscriber"].bus.subscribe(kmc.Unbind, id)
        costs |= {f"{regime}, {name}": ns for name, ns in nanoseconds(engines).items()}
    return costs


def ignore(event):
    pass


def bus():
    """Near the transition. The filters pass nothing, or the events of one molecule in 10,000."""
    koff = models.REGIMES["near the transition"][0]
    model = models.tlbr(koff, rules=["rare: 0 -> L(r,r,r) 1e-9"])
    names = ["alone", "subscriber to Event", "filter by rule", "filter by molecule", "EventTable"]
    engines = {name: settled(model, 6 / koff) for name in names}
    engines["subscriber to Event"].bus.subscribe(kmc.Event, ignore)
    engines["filter by rule"].bus.subscribe(kmc.Event, ignore, rules="rare")
    followed = next(engines["filter by molecule"].aggregates()).molecules()[0]
    engines["filter by molecule"].bus.subscribe(kmc.Event, ignore, molecules=followed)
    engines["EventTable"].attach(kmc.EventTable())
    costs = nanoseconds(engines)
    ratios = {f"{name}, times the engine alone": costs[name] / costs["alone"] for name in names[1:]}
    return {"the engine alone, ns per event": costs["alone"]} | ratios


def molecule_types():
    figures = {}
    for types in (500, 2000, 4000):
        set_up, [(_, peak)] = _peak_memory(models.many_types(types), 0.1)
        figures |= {f"{types:,} types: set-up, s": set_up, f"{types:,} types: MB": peak / 1e6}
    return figures


# Linux's own figure, because ru_maxrss starts at the parent's peak and would hide growth.
MEMORY = """
import sys, time
import kmc_engine as kmc
start = time.perf_counter()
engine = kmc.Engine(kmc.parse_bngl(sys.stdin.read()), seed=1)
print(time.perf_counter() - start)
for t_end in sys.argv[1:]:
    engine.run(float(t_end), steps=1)
    print(engine.events, int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024)
"""


def _peak_memory(model, *times):
    command = [sys.executable, "-c", MEMORY, *map(str, times)]
    set_up, *stages = subprocess.check_output(command, input=model, text=True).splitlines()
    return float(set_up), [tuple(map(int, stage.split())) for stage in stages]


def memory():
    set_up, [(_, peak)] = _peak_memory(models.tlbr(n=2_000_000), 120)
    figures = {"4,000,000 molecules: set-up, s": set_up, "in the gel: bytes each": peak / 4e6}
    for events, peak in _peak_memory(models.turnover(), 20, 2000)[1]:
        figures[f"turnover: MB after {events:,} events"] = peak / 1e6
    return figures


def jobs():
    model, seconds = kmc.parse_bngl(models.tlbr(0.17)), {1: [], 2: []}
    for _ in range(5):
        for workers in (1, 2):
            start = perf_counter()
            kmc.simulate(model, t_end=500, replicates=40, seed=1, jobs=workers, progress=False)
            seconds[workers].append(perf_counter() - start)
    return {f"{n} at a time: runs per second": 40 / median(each) for n, each in seconds.items()}


def default_jobs():
    """From a study that a fit would call in a loop, past the size at which workers begin to pay."""
    small = kmc.ligand_receptor(ligands=50, receptors=50, k1=0.01, k2=0.01, koff=1)
    large, figures = kmc.parse_bngl(models.tlbr(0.17)), {}
    for name, model, t_end, replicates, rounds in (
        ("8 small replicates", small, 40, 8, 21),
        ("20 large replicates", large, 200, 20, 3),
        ("80 large replicates", large, 200, 80, 3),
    ):
        seconds = {1: [], None: []}
        for workers in [1, None] * rounds:
            start = perf_counter()
            kmc.simulate(
                model, t_end=t_end, replicates=replicates, seed=1, jobs=workers, progress=False
            )
            seconds[workers].append(perf_counter() - start)
        ratios = (default / one for one, default in zip(*seconds.values(), strict=True))
        figures[f"{name}: jobs=1, ms"] = 1000 * median(seconds[1])
        figures[f"{name}: the default, times that"] = median(ratios)
    return figures
