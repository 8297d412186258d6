"""What the bus publishes, and to whom."""

import weakref
from random import Random

import attrs
import numpy as np
import pytest

import kmc_engine as kmc
from tests.oracle.courses import fingerprint
from tests.oracle.replay import hear_everything, turnover
from tests.oracle.text import bngl, model_of


def heard_in(model, events, kind=None, **filters):
    engine, heard = kmc.Engine(model, seed=1), []
    if kind is None:
        hear_everything(engine, heard.append, **filters)
    else:
        engine.bus.subscribe(kind, heard.append, **filters)
    engine.run(events=events)
    return heard


def test_event_gives_five_kinds_and_molecule_event_the_other_three():
    kinds = [
        {type(e) for e in heard_in(turnover(), 300, k)} for k in (kmc.Event, kmc.MoleculeEvent)
    ]
    assert kinds[0] == {kmc.Fire, kmc.Bind, kmc.Unbind, kmc.Merge, kmc.Split}
    assert kinds[1] == {kmc.StateChange, kmc.Create, kmc.Delete}


def test_a_phosphorylation_is_published_and_a_new_molecules_state_is_not():
    model = model_of("A(b,y~U~P,y~U~P)", "", ["0 -> A(b,y~P,y~U) 1", "on: A(y~U) -> A(y~P) 1e9"])
    _, create, fire, change = heard_in(model, 2)
    assert create == kmc.Create(create.time, create.rule, create.molecule)
    assert change == kmc.StateChange(fire.time, "on", create.molecule, "y", "U", "P", 2)


def test_bond_lifetimes_by_position_have_the_mean_of_their_rate():
    rules = ["A(x) + B(y) -> A(x!1).B(y!1) 5", "A(x).B(y) <-> A(x!1).B(y!1) 20, 1"]
    rules += ["A(x!1).B(y!1) -> A(x) + B(y) 1"]
    born, lives = {}, []
    for event in heard_in(model_of("A(x,x); B(y,y)", "A(x,x) 1; B(y,y) 1", rules), 8000, kmc.Event):
        if isinstance(event, kmc.Bind | kmc.Unbind):
            bond = frozenset(zip(event.molecules, event.positions, strict=True))
            if isinstance(event, kmc.Bind):
                born[bond] = event.time
            else:
                lives.append(event.time - born.pop(bond))
    assert abs(np.mean(lives) - 1) < 4 / np.sqrt(len(lives))


def test_events_stay_frozen_values_that_can_be_made_as_before():
    heard = heard_in(turnover(), 100)
    bind, merge = (next(e for e in heard if type(e) is kind) for kind in (kmc.Bind, kmc.Merge))
    plain = kmc.Bind(bind.time, bind.rule, bind.molecules, bind.sites)
    assert bind == plain
    assert hash(bind) == hash(plain)
    assert bind != attrs.evolve(bind, positions=(7, 7))
    assert bind != kmc.Unbind(bind.time, bind.rule, bind.molecules, bind.sites)
    assert merge == kmc.Merge(merge.time, merge.rule, merge.aggregate)
    assert all(attrs.evolve(event) == event for event in heard)
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        bind.time = 0


def passing(events, rules, is_wanted):
    """The filters, as the docs give them."""
    reactions = []
    for event in events:
        if type(event) is kmc.Fire:
            reactions.append([event])
            continue
        if not isinstance(event, kmc.Merge | kmc.Split):
            passes = any(map(is_wanted, getattr(event, "molecules", None) or [event.molecule]))
        if passes:
            reactions[-1].append(event)
    return [e for each in reactions if len(each) > 1 and each[0].rule in rules for e in each]


@pytest.mark.parametrize("rules", [None, "off", ["bind", "wipe", "lose"]])
@pytest.mark.parametrize("chosen", ["C", "L", "two", "two and C"])
def test_filters_pass_the_same_in_compiled_code_and_through_publish(rules, chosen):
    engine, relay, everything, own, relayed = kmc.Engine(turnover(), seed=1), kmc.Bus(), [], [], []
    free = [each.molecules()[0] for each in engine.aggregates() if each.count("R") == each.size]
    wanted = {"two": free[:2], "two and C": [*free[:2], "C"]}.get(chosen, [chosen])
    hear_everything(engine, everything.append)
    hear_everything(engine, relay.publish)
    hear_everything(engine, own.append, rules=rules, molecules=wanted)
    for kind in (kmc.Event, kmc.MoleculeEvent):
        relay.subscribe(kind, relayed.append, rules=rules, molecules=wanted)
    engine.run(events=300)
    names = [rules] if rules == "off" else rules or [rule.name for rule in engine.model.rules]
    expected = passing(everything, names, lambda m: m.type in wanted or m in wanted)
    assert own == expected
    assert relayed == expected


def test_a_filter_alone_hears_what_it_hears_beside_others():
    whole = heard_in(turnover(), 300)
    expected = [
        e.time for e in passing(whole, ["off"], lambda m: m.type == "C") if type(e) is kmc.Fire
    ]
    assert [e.time for e in heard_in(turnover(), 300, kmc.Fire, molecules="C")] == expected != []


@pytest.mark.parametrize(
    ("filters", "cause"),
    [
        ({"rules": "bnid"}, "no rule bnid; did you mean bind"),
        ({"molecules": "Bonds"}, "no molecule type Bonds"),
        ({"molecules": [3]}, "name of a molecule type"),
        ({"rules": 3}, "rules"),
    ],
)
def test_a_filter_that_could_pass_nothing_is_refused(filters, cause):
    with pytest.raises(kmc.ModelError, match=cause):
        heard_in(turnover(), 0, kmc.Bind, **filters)


def test_a_subscriber_that_leaves_hears_no_more_of_that_reaction():
    engine, heard = kmc.Engine(turnover(), seed=1), []

    def once(event):
        heard.append(event)
        engine.bus.unsubscribe(kmc.Event, once)

    engine.bus.subscribe(kmc.Event, once, rules="make")
    engine.run(events=200)
    assert [type(event) for event in heard] == [kmc.Fire]
    assert not engine.bus.wants(kmc.Event)


def test_a_subscriber_cannot_drive_the_engine_while_molecules_are_added():
    engine = kmc.Engine(turnover(), seed=1)
    engine.bus.subscribe(kmc.Create, lambda event: engine.step())
    with pytest.raises(kmc.SimulationError, match="cannot drive"):
        engine.add("L(r,x~u,r)", 1)
    assert engine.events == 0


def test_subscribers_do_not_change_the_trajectory():
    plain, engine = (kmc.Engine(turnover(), seed=4) for _ in range(2))
    hear_everything(engine, repr)
    for each in (plain, engine):
        each.run(events=300)
    assert fingerprint(engine) == fingerprint(plain)


def pieces(event):
    """All the objects that an event is made of."""
    values = attrs.astuple(event, recurse=False)
    return [event, *values, *(x for value in values if type(value) is tuple for x in value)]


def likeness(piece):
    if isinstance(piece, kmc.Event):
        return type(piece), likeness(attrs.astuple(piece, recurse=False))
    if isinstance(piece, tuple):
        return tuple(map(likeness, piece))
    return (piece.serial, piece.type) if isinstance(piece, kmc.Molecule) else hash(piece)


def test_whatever_a_subscriber_keeps_of_an_event_never_changes():
    engine, random, kept, weak = kmc.Engine(turnover(), seed=1), Random(1), [], []

    def keep_a_piece(event):
        if random.random() < 0.1:
            weak.append((weakref.ref(event), likeness(event)))
        elif random.random() < 0.5:
            piece = random.choice(pieces(event))
            kept.append((piece, likeness(piece)))

    hear_everything(engine, keep_a_piece)
    engine.run(events=1000)
    assert {type(piece) for piece, _ in kept} >= {kmc.Split, kmc.Molecule, kmc.Aggregate, tuple}
    assert all(likeness(piece) == then for piece, then in kept)
    assert all(reference() is None or likeness(reference()) == then for reference, then in weak)


def test_a_subscriber_that_keeps_nothing_hears_what_one_that_keeps_all_does():
    engine, heard = kmc.Engine(turnover(), seed=1), []
    hear_everything(engine, lambda event: heard.append(likeness(event)))
    engine.run(events=500)
    assert heard == list(map(likeness, heard_in(turnover(), 500)))


def test_a_filter_alone_follows_a_few_molecules_among_thousands():
    def flips(serials):
        model = model_of("A(s~0~1)", "A(s~0) 5000", ["A(s~0) <-> A(s~1) 1, 1"])
        engine, heard = kmc.Engine(model, seed=1), []
        everyone = [each.molecules()[0] for each in engine.aggregates()]
        chosen = serials and [molecule for molecule in everyone if molecule.serial in serials]
        engine.bus.subscribe(kmc.StateChange, heard.append, molecules=chosen)
        engine.run(4)
        return [(event.time, event.molecule.serial) for event in heard]

    serials = {0, 1025, 4999}
    assert flips(serials) == [flip for flip in flips(None) if flip[1] in serials] != []


def test_a_move_is_heard_as_a_fire_by_those_who_follow_any_molecule_that_it_carries():
    model = kmc.parse_bngl(
        bngl(
            compartments="Out 3 1; Mem 2 1 Out; Cyt 3 1 Mem",
            types="A(b); B(a); C()",
            seeds="@Out:A(b!1).B(a!1) 3; @Out:C() 1",
            rules=["enter: @Out:A() -> @Cyt:A() 1"],
        )
    )
    for name, moves in {"A": 3, "B": 3, "C": 0}.items():
        assert [type(e) for e in heard_in(model, 10, molecules=name)] == [kmc.Fire] * moves
