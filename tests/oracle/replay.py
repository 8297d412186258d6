"""Molecules by serial, in plain dicts, and what the rows of an EventTable do to them."""

import kmc_engine as kmc
from tests.oracle.text import model_of


def turnover():
    """States, rings, made and deleted complexes, and a clamp that refills emptied cells at once."""
    return model_of(
        "L(r,x~u~p,r); R(l,l,s~0~1); C()",
        "L(r,x~u,r) 12; R(l,l,s~0) 12; $C() 3; $L(r!1,x~p,r).R(l!1,l,s~1) 2",
        [
            "bind: L(r) + R(l) -> L(r!1).R(l!1) 0.2",
            "ring: L(r).R(l) -> L(r!1).R(l!1) 1",
            "part: L(r!1).R(l!1) -> L(r) + R(l) 1",
            "open: L(r!1).R(l!1) -> L(r).R(l) 1",
            "on: R(s) -> R(s~1) 0.5",
            "off: R(s~1) + C() -> R(s~0) 0.3",
            "make: 0 -> L(r,x~p,r!1).R(l,l!1,s~0) 3",
            "lose: R() -> 0 0.1 DeleteMolecules",
            "wipe: L(x~p) -> 0 0.3",
        ],
        "Molecules Bonds R(l!+)",
    )


def by_serial(snapshot):
    """For each molecule: its type, and for each site its state and its partner."""
    serials, found = snapshot.serials.tolist(), {}
    owners, first = snapshot.owners.tolist(), snapshot.first_sites.tolist()
    for m, serial in enumerate(serials):
        declared, sites = snapshot.molecule_types[snapshot.types[m]], []
        for s, site in enumerate(declared.sites, first[m]):
            p = int(snapshot.partners[s])
            partner = None if p < 0 else (serials[owners[p]], p - first[owners[p]])
            sites.append([site.states[snapshot.states[s]] if site.states else "", partner])
        found[serial] = declared.name, sites
    assert len(found) == len(serials)
    return found


def rows_of(table):
    columns = {name: column.tolist() for name, column in table.columns.items()}
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    for row in rows:
        while row["states"] and not row["states"][-1]:
            row["states"].pop()
    return rows


def replay(model, molecules, rows):
    """Edit `molecules`, and check each row against the state that it finds."""
    declared = {each.name: each.sites for each in model.molecule_types}
    seen, expected = set(molecules), None
    for row in rows:
        kind, pair = row["kind"], row["molecules"]
        assert (kind, row["sizes"]) == expected or (not expected and row["sizes"] == [-1, -1])
        expected, ends = None, list(zip(pair, row["positions"], strict=True))
        for (serial, position), name in zip(ends, row["sites"], strict=True):
            assert name == ("" if position < 0 else declared[molecules[serial][0]][position].name)
        if kind == "Create":
            assert pair[0] not in seen
            seen.add(pair[0])
            states = row["states"] + [""] * (len(declared[row["type"]]) - len(row["states"]))
            molecules[pair[0]] = row["type"], [[state, None] for state in states]
        if kind != "Fire":
            assert molecules[pair[0]][0] == row["type"]
        if kind == "Delete":
            assert not any(partner for _, partner in molecules.pop(pair[0])[1])
        elif kind == "StateChange":
            site = molecules[pair[0]][1][row["positions"][0]]
            assert site[0] == row["old"] != row["new"]
            site[0] = row["new"]
        elif kind in ("Bind", "Unbind"):
            before = [_connected(molecules, serial) for serial in pair]
            for (serial, position), other in zip(ends, ends[::-1], strict=True):
                site = molecules[serial][1][position]
                assert site[1] == (None if kind == "Bind" else other)
                site[1] = other if kind == "Bind" else None
            parts = before if kind == "Bind" else [_connected(molecules, serial) for serial in pair]
            if parts[0] != parts[1] and (kind == "Unbind" or not _is_undone(rows, row)):
                expected = "Merge" if kind == "Bind" else "Split", [len(part) for part in parts]
    assert not expected
    return molecules


def _is_undone(rows, bind):
    """Whether a clamp deletes the first molecule within the same reaction."""
    key = "Delete", bind["time"], bind["molecules"][0]
    return any((row["kind"], row["time"], row["molecules"][0]) == key for row in rows)


def _connected(molecules, start):
    reached, pending = {start}, [start]
    while pending:
        partners = {partner[0] for _, partner in molecules[pending.pop()][1] if partner}
        pending += partners - reached
        reached |= partners
    return reached


def hear_everything(engine, subscriber, **filters):
    for kind in (kmc.Event, kmc.MoleculeEvent):
        engine.bus.subscribe(kind, subscriber, **filters)
