"""An EventTable holds all that happened, whoever publishes it and however it is handed over."""

import copy
import pickle
from collections import Counter
from unittest.mock import patch

import pytest

import kmc_engine as kmc
from kmc_engine.mixture import mixture
from kmc_engine.mixture.transport import InvalidProductError
from tests.oracle.courses import fingerprint
from tests.oracle.energy_models import random_energy_model
from tests.oracle.interpreted import interpreted
from tests.oracle.models import random_model
from tests.oracle.placed_models import random_placed_model
from tests.oracle.pooled_models import pooled, with_populations
from tests.oracle.replay import by_serial, hear_everything, replay, rows_of, turnover


def recorded(events=300, **options):
    engine = kmc.Engine(turnover(), seed=1)
    table = engine.attach(kmc.EventTable(**options))
    engine.run(events=events)
    return table


DRAWS = {
    "plain": random_model,
    "compartments": random_placed_model,
    "energy": random_energy_model,
    "populations": pooled(with_populations),
    "populations in compartments": pooled(with_populations, random_placed_model),
    "as NFsim reads it": random_model,
}


def random_engine(draw, seed):
    model = kmc.parse_bngl(DRAWS[draw](f"replay {seed}", scale=2))
    with patch.object(mixture, "LARGEST_WALKED", 2 + seed % 4):
        return kmc.Engine(model.as_nfsim(complex=False) if "NFsim" in draw else model, seed=seed)


def runs_through(engine):
    """A random rule may put its product where that cannot be, which ends the run."""
    try:
        engine.run(5, events=60, steps=1)
    except InvalidProductError:
        return False
    return True


@pytest.mark.parametrize("draw", DRAWS)
def test_replaying_the_table_from_the_first_snapshot_gives_the_last_on_random_models(draw):
    kinds, models = Counter(), 40 if draw in ("plain", "compartments") else 12
    for seed in range(models):
        engine = random_engine(draw, seed)
        first, table = engine.snapshot(), engine.attach(kmc.EventTable())
        if not runs_through(engine):
            continue
        rows = rows_of(table)
        assert replay(engine.model, by_serial(first), rows) == by_serial(engine.snapshot())
        assert sum(row["kind"] == "Fire" for row in rows) == engine.events
        kinds.update(row["kind"] for row in rows)
    assert min(kinds[kind] for kind in kmc.EventTable.KINDS) > models / 2


@pytest.mark.parametrize("draw", DRAWS)
def test_a_table_of_one_type_alone_has_the_rows_that_it_has_beside_a_whole_one(draw):
    """Alone, the engine notes the changes of that type only."""
    rows = 0
    for seed in range(6):
        alone, beside = random_engine(draw, seed), random_engine(draw, seed)
        types = alone.model.molecule_types
        beside.attach(kmc.EventTable(name="whole"))
        tables = []
        for engine in (alone, beside):
            tables.append(engine.attach(kmc.EventTable(molecules=types[seed % len(types)].name)))
            runs_through(engine)
        assert rows_of(tables[0]) == rows_of(tables[1])
        rows += len(tables[0])
    assert rows > 50


def test_a_replay_follows_clamps_and_what_is_added_and_removed():
    engine = kmc.Engine(turnover(), seed=2)
    first, table = engine.snapshot(), engine.attach(kmc.EventTable())
    engine.run(events=200)
    engine.add("L(r!1,x~p,r).R(l!1,l,s~0)", 4)
    engine.remove("C()", 2)
    engine.run(events=100)
    engine.add("R(l!1,l,s~1).R(l!1,l,s~0)", 3)  # no rule makes this bond
    engine.set_count("L(r,x~u,r)", 0)
    engine.run(events=100)
    rows = rows_of(table)
    assert replay(engine.model, by_serial(first), rows) == by_serial(engine.snapshot())
    by_hand = Counter(row["kind"] for row in rows if not row["rule"])
    assert (by_hand["Create"], by_hand["Bind"], by_hand["Fire"]) == (14, 7, 0)


def test_recording_does_not_change_the_trajectory():
    plain = kmc.Engine(turnover(), seed=1)
    plain.run(events=300)
    assert fingerprint(recorded().engine) == fingerprint(plain)


def all_rows():
    return rows_of(recorded(100))


def test_the_interpreted_engine_records_the_same():
    assert interpreted(all_rows) == all_rows()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"kinds": [kmc.Fire, kmc.Split, kmc.Create]},
        {"rules": ["off", "make"]},
        {"molecules": "C"},
        {"molecules": "L", "kinds": kmc.Event, "burn_in": 0.5},
    ],
)
def test_events_that_go_through_publish_give_the_same_table(options):
    engine, second = kmc.Engine(turnover(), seed=1), kmc.Engine(turnover())
    own, relayed = (each.attach(kmc.EventTable(**options)) for each in (engine, second))
    hear_everything(engine, second.bus.publish)
    engine.run(events=200)
    assert len(own) > 10
    assert rows_of(relayed) == rows_of(own)


def test_filters_keep_the_rows_that_pass_them():
    whole = rows_of(recorded())
    table = recorded(kinds=[kmc.MoleculeEvent, "Unbind"], rules=["wipe", "on"], burn_in=1)
    kinds = "Create", "Delete", "StateChange", "Unbind"
    expected = [
        row
        for row in whole
        if row["kind"] in kinds and row["rule"] in ("wipe", "on") and row["time"] >= 1
    ]
    assert rows_of(table) == expected != []


@pytest.mark.parametrize("size", [1, 7, 500])
def test_batches_have_their_size_and_add_up_to_the_table(size):
    batches, whole = [], rows_of(recorded())
    table = recorded(batch=size, on_batch=batches.append)
    assert [len(batch) for batch in batches] == [size] * (len(whole) // size)
    assert (len(table), table.value()) == (len(whole) % size, len(whole))
    table.flush()
    assert len(table) == 0
    assert [row for batch in batches for row in rows_of(batch)] == whole


def test_a_batch_that_could_not_be_handed_over_is_offered_again():
    batches, failures = [], [OSError("disk full")]

    def store(batch):
        if len(batches) == 2 and failures:
            raise failures.pop()
        batches.append(batch)

    engine = kmc.Engine(turnover(), seed=1)
    table = engine.attach(kmc.EventTable(batch=50, on_batch=store))
    with pytest.raises(OSError, match="disk full"):
        engine.run(events=300)
    engine.resume()
    table.flush()
    assert [row for batch in batches for row in rows_of(batch)] == rows_of(recorded())


def test_take_empties_the_table():
    table = recorded(100)
    first = table.take()
    table.engine.run(events=200)
    assert rows_of(first) + rows_of(table) == rows_of(recorded())


def test_the_frame_has_the_columns():
    table = recorded()
    frame = table.to_pandas()
    for name in ("time", "rule", "kind", "old", "new", "type"):
        assert frame[name].tolist() == table[name].tolist()
    for name in ("molecule", "site", "position", "size"):
        assert frame[[f"{name}_0", f"{name}_1"]].to_numpy().tolist() == table[f"{name}s"].tolist()
    made = frame[(frame.kind == "Create") & (frame.rule == "make") & (frame.type == "L")]
    assert set(made.states) == {("", "p", "")}
    assert len(recorded(0).to_pandas()) == 0


def test_a_checkpoint_and_a_copy_keep_the_rows_the_filters_and_the_serials(tmp_path):
    table = recorded(150, molecules=["L", "C"], kinds=[kmc.MoleculeEvent, kmc.Bind])
    table.engine.save(tmp_path / "half")
    assert rows_of(pickle.loads(pickle.dumps(table))) == rows_of(table)
    others = kmc.Engine.load(tmp_path / "half"), copy.deepcopy(table.engine)
    for engine in (table.engine, *others):
        engine.run(events=150)
    for engine in others:
        assert rows_of(engine.observers[0]) == rows_of(table)


def test_a_checkpoint_from_inside_on_batch_repeats_no_row(tmp_path):
    engine, batches, later = kmc.Engine(turnover(), seed=1), [], []

    def store(batch):
        batches.append(batch)
        if len(batches) == 3:
            engine.save(tmp_path / "third")

    engine.attach(kmc.EventTable(batch=40, on_batch=store))
    engine.run(events=300)
    with pytest.raises(kmc.CheckpointError, match="on_batch"):
        kmc.Engine.load(tmp_path / "third")
    table = kmc.EventTable(batch=40, on_batch=later.append)
    kmc.Engine.load(tmp_path / "third", observers=[table]).resume()
    assert list(map(rows_of, later)) == list(map(rows_of, batches[3:]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"kinds": int}, "no event type"),
        ({"rules": "bnid"}, "did you mean bind"),
        ({"molecules": ["Q"]}, "no molecule type Q"),
        ({"rules": 3}, "rules"),
        ({"batch": 10}, "on_batch"),
        ({"batch": 0, "on_batch": print}, "batch"),
    ],
)
def test_a_wrong_setting_is_named(options, cause):
    with pytest.raises(kmc.ModelError, match=cause):
        recorded(0, **options)
