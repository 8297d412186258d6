"""The models that the benchmark runs, as BNGL that the peers read too."""

REGIMES = {  # koff, t_end
    "sol": (10, 3000),
    "near the transition": (0.17, 500),
    "gel": (0.01, 500),
    "dense gel": (1e-4, 2e4),
    "frozen gel": (1e-6, 1e6),
}


def bngl(**blocks):
    """A model from the lines of its blocks."""
    lines = ["begin model"]
    for name, body in blocks.items():
        if body:
            title = name.replace("_", " ")
            lines += [f"begin {title}", *body, f"end {title}"]
    return "\n".join([*lines, "end model", ""])


def tlbr(koff=0.01, n=5000, crosslink=None, rules=(), observables=(), functions=()):
    """The paper's model, with the volume growing with n, and perhaps more lines."""
    return bngl(
        parameters=[f"N {n}", "k1 6.67e-7*5000/N", "k2 100*k1", f"koff {koff}"],
        molecule_types=["L(r,r,r)", "R(l,l)"],
        seed_species=["L(r,r,r) N", "R(l,l) N"],
        observables=["Molecules Bonds R(l!+)", *observables],
        functions=functions,
        reaction_rules=[
            "L(r,r,r) + R(l) -> L(r!1,r,r).R(l!1) k1",
            crosslink or "L(r!+,r) + R(l) -> L(r!+,r!1).R(l!1) k2",
            "L(r!1).R(l!1) -> L(r) + R(l) koff",
            *rules,
        ],
    )


def tlbr_on_membrane(koff=0.01, n=5000, vesicle=False):
    """The same at equivalent rates. With a `vesicle`, every rule acts in two places.

    Nothing is taken in, so the events stay those of the paper's model.
    """
    inside = ["Cytosol 3 2 Membrane", "Vesicle 2 2 Cytosol", "Lumen 3 5 Vesicle"]
    return bngl(
        parameters=[f"N {n}", "k1 1000*6.67e-7*5000/N", "k2 10*6.67e-5*5000/N", f"koff {koff}"],
        compartments=["Medium 3 1000", "Membrane 2 10 Medium", *inside * vesicle],
        molecule_types=["L(r,r,r)", "R(l,l)"],
        seed_species=["@Medium:L(r,r,r) N", "@Membrane:R(l,l) N"],
        observables=["Molecules Bonds R(l!+)"],
        reaction_rules=[
            "L(r,r,r) + R(l) -> L(r!1,r,r).R(l!1) k1",
            "L(r!+,r) + R(l) -> L(r!+,r!1).R(l!1) k2",
            "L(r!1).R(l!1) -> L(r) + R(l) koff",
            *["@Membrane:R() -> @Vesicle:R() 0"] * vesicle,
        ],
    )


def ringed_gel(n=5000):
    """Sites of one aggregate bind as readily as any others, so the gel fills with rings."""
    return tlbr(n=n, rules=["L(r).R(l) <-> L(r!1).R(l!1) k2, koff"])


def gel_with_short_rings(n=5000):
    """Rings of two molecules. NFsim crashes on the rule that closes any ring."""
    return tlbr(n=n, rules=["L(r!1,r).R(l!1,l) <-> L(r!1,r!2).R(l!1,l!2) 3*koff, koff"])


def gel_weighted_by_site(n=5000):
    """A receptor that is bound once binds again at half the rate."""
    return tlbr(
        n=n,
        crosslink="L(r!+,r) + R%x(l) -> L(r!+,r!1).R%x(l!1) hindered(x)",
        functions=["hindered(x) = k2/(1+Bonds(x))"],
    )


def gel_weighted_by_size(n=5000):
    """A receptor's site binds more slowly the larger its aggregate is."""
    return tlbr(
        n=n,
        crosslink="L(r!+,r) + %x:R(l) -> %x:L(r!+,r!1).R(l!1) slowed(x)",
        observables=["Molecules Size R()"],
        functions=["slowed(x) = k2/sqrt(Size(x))"],
    )


def separate_pairs(copies, n=6000):
    """Independent ligand-receptor pairs near their transition: three rules for each."""
    each, numbers = n // copies, range(copies)
    return bngl(
        parameters=[f"k1 {6.67e-7 * 5000 / each}", "k2 100*k1", "koff 0.17"],
        molecule_types=[m for i in numbers for m in (f"L{i}(r,r,r)", f"R{i}(l,l)")],
        seed_species=[f"{m} {each}" for i in numbers for m in (f"L{i}(r,r,r)", f"R{i}(l,l)")],
        observables=[f"Molecules Bonds{i} R{i}(l!+)" for i in numbers],
        reaction_rules=[
            rule
            for i in numbers
            for rule in (
                f"L{i}(r,r,r) + R{i}(l) -> L{i}(r!1,r,r).R{i}(l!1) k1",
                f"L{i}(r!+,r) + R{i}(l) -> L{i}(r!+,r!1).R{i}(l!1) k2",
                f"L{i}(r!1).R{i}(l!1) -> L{i}(r) + R{i}(l) koff",
            )
        ],
    )


def relay(links, n=6000, sites="up,down", affinity=0.5):
    """A cycle of types that each bind the next, so that any can meet any other."""
    each, types = n // links, range(links)
    return bngl(
        parameters=[f"kon {affinity / each}", "koff 1"],
        molecule_types=[f"M{i}({sites})" for i in types],
        seed_species=[f"M{i}({sites}) {each}" for i in types],
        observables=["Molecules Bound M0(down!+)"],
        reaction_rules=[
            f"M{i}(down) + M{j}(up) <-> M{i}(down!1).M{j}(up!1) kon, koff"
            for i, j in zip(types, [*types[1:], 0], strict=True)
        ],
    )


def gelled_relay(links):
    """The same cycle with two sites each way, so that all types meet in one gel."""
    return relay(links, sites="up,up,down,down", affinity=3)


def partners(types, n=20_000):
    """One site that binds any of many types."""
    names = [f"P{i}" for i in range(types)]
    return bngl(
        parameters=["kon 1e-4", "koff 1"],
        molecule_types=["H(s)", *(f"{name}(h)" for name in names)],
        seed_species=[f"H(s) {n}", *(f"{name}(h) {n // types}" for name in names)],
        observables=["Molecules Free H(s)"],
        reaction_rules=[f"H(s) + {name}(h) <-> H(s!1).{name}(h!1) kon, koff" for name in names],
    )


def hubs(sites, n=30_000):
    """Molecules of many equivalent sites, which have n in all, and a ligand for each site."""
    hub = f"H({','.join('s' * sites)})"
    return bngl(
        parameters=[f"kon {2 / n}", "koff 1"],
        molecule_types=[hub, "P(h)"],
        seed_species=[f"{hub} {n // sites}", f"P(h) {n}"],
        observables=["Molecules Free H(s)"],
        reaction_rules=["H(s) + P(h) <-> H(s!1).P(h!1) kon, koff"],
    )


CROWDED = "k/(1 + Size(x)/(1 + Free))"
BROWNIAN = "k*(Size(x)^(-1/3) + Size(y)^(-1/3))*(Size(x)^(1/3) + Size(y)^(1/3))/4"


def gel_with_kernel(rate=None, n=10_000):
    """Two trivalent types, whose aggregates x and y meet at this rate, or at a constant one."""
    bind = "%x:A(a) + %y:B(b) -> A(a!1).B(b!1) meet(x,y)"
    return bngl(
        parameters=[f"N {n}", "k 20/N"],
        molecule_types=["A(a,a,a)", "B(b,b,b)"],
        seed_species=["A(a,a,a) N", "B(b,b,b) N"],
        observables=["Molecules Size A(), B()", "Molecules Free A(a)"],
        functions=[f"meet(x,y) = {rate}"] if rate else [],
        reaction_rules=[
            bind if rate else "A(a) + B(b) -> A(a!1).B(b!1) k",
            "A(a!1).B(b!1) -> A(a) + B(b) 1",
        ],
    )


def coded_pairs(codes, n=6000):
    """Two types that bind only where their states agree: all rules edit the same two sites."""
    states = [f"~c{i}" for i in range(codes)]
    return bngl(
        parameters=[f"kon {codes / n}", "koff 1"],
        molecule_types=[f"{name}(b,code{''.join(states)})" for name in "AB"],
        seed_species=[f"{name}(b,code{s}) {n // codes}" for s in states for name in "AB"],
        observables=["Molecules Free A(b)"],
        reaction_rules=[
            f"A(b,code{s}) + B(b,code{s}) <-> A(b!1,code{s}).B(b!1,code{s}) kon, koff"
            for s in states
        ],
    )


def driven_switches(types, n=6000):
    """Every second rule has a rate that reads the clock."""
    names = [f"A{i}" for i in range(types)]
    return bngl(
        parameters=["k 1"],
        molecule_types=[f"{name}(s~off~on)" for name in names],
        seed_species=[f"{name}(s~off) {n // types}" for name in names],
        observables=["Molecules On A0(s~on)"],
        functions=["drive() = k*(1+0.5*sin(time()))"],
        reaction_rules=[f"{name}(s~off) <-> {name}(s~on) drive(), k" for name in names],
    )


def many_types(types):
    """Each type has a rule both ways, an observable and ten molecules."""
    names = [f"A{i}" for i in range(types)]
    return bngl(
        molecule_types=[f"{name}(s~off~on)" for name in names],
        seed_species=[f"{name}(s~off) 10" for name in names],
        observables=[f"Molecules On_{name} {name}(s~on)" for name in names],
        reaction_rules=[f"{name}(s~off) <-> {name}(s~on) 1, 1" for name in names],
    )


def turnover():
    """Molecules that are made, join chains and are destroyed."""
    return bngl(
        parameters=["k 1"],
        molecule_types=["A(head,tail)"],
        seed_species=["A(head,tail) 0"],
        observables=["Molecules All A()"],
        reaction_rules=[
            "0 -> A(head,tail) 2000*k",
            "A(head) + A(tail) -> A(head!1).A(tail!1) 10*k",
            "A() -> 0 k DeleteMolecules",
        ],
    )
