"""Recorded events, as columns."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from kmc_engine.errors import ModelError
from kmc_engine.kinetics.events import KINDS
from kmc_engine.kinetics.recorder import Records
from kmc_engine.model import Model
from kmc_engine.model.declared_sites import DeclaredSites
from kmc_engine.model.names import suggestion
from kmc_engine.plan import rows
from kmc_engine.support.extras import require

if TYPE_CHECKING:
    import pandas

__all__ = ["EventBatch"]

Column = NDArray[np.float64 | np.int64 | np.str_]

KIND_NAMES = tuple(kind.__name__ for kind in KINDS)
_COLUMNS = (
    *("time", "rule", "kind", "molecules", "sites", "positions", "sizes"),
    *("old", "new", "type", "states"),
)
_OF_BOND = rows.BIND | rows.MERGE | rows.UNBIND | rows.SPLIT
_BITS_SET = np.array([bin(kinds).count("1") for kinds in range(1 << len(KINDS))])


class Vocabulary:
    """The text behind the numbers of a model's records. −1 stands for none.

    A site whose position a second engine did not give is numbered after all the declared ones.
    """

    def __init__(self, model: Model) -> None:
        self.rules = [rule.name for rule in model.rules]
        self.types = [declared.name for declared in model.molecule_types]
        self.sites = sites = DeclaredSites.of(model.molecule_types)
        self.valences = np.diff(sites.starts)
        self.site_types = np.array([*sites.types, *sites.types, -1])
        self.positions = np.array([*sites.positions, *[-1] * len(sites.names), -1])
        self.site_names = list(dict.fromkeys(sites.names))
        numbers = {name: number for number, name in enumerate(self.site_names)}
        self.name_of_site = np.array([*(numbers[name] for name in sites.names * 2), -1])
        self.state_names = list(dict.fromkeys(state for each in sites.states for state in each))
        numbers = {name: number for number, name in enumerate(self.state_names)}
        lists = [[numbers[state] for state in each] or [-1] for each in sites.states * 2] + [[-1]]
        self._state_starts = np.cumsum([0, *map(len, lists)])[:-1]
        self._name_of_state = np.array([number for each in lists for number in each])

    def name_of_state(self, sites: Any, states: Any) -> Any:
        return self._name_of_state[self._state_starts[sites] + np.maximum(states, 0)]

    def created_valences(self, records: Records) -> Any:
        created = records.fields[records.fields[:, rows.RECORD_KINDS] & rows.CREATE != 0]
        return self.valences[created[:, rows.RECORD_VALUE]]


class EventBatch:
    """Events that an `EventTable` recorded, one in each row. `batch["time"]` is a column.

    A cell that does not apply to its event holds −1, or empty text.
    """

    def __init__(self, _records: Records, _vocabulary: Vocabulary) -> None:
        self._records, self._words = _records, _vocabulary

    def __len__(self) -> int:
        return count_events(self._records)

    def __getitem__(self, name: str) -> Column:
        if name not in _COLUMNS:
            hint = suggestion(str(name), _COLUMNS) or f"; they have {', '.join(_COLUMNS)}"
            raise ModelError(f"events have no column {name}{hint}")
        if name == "states":
            return self._states()
        numbers, words = self._coded(name)
        column: Column = numbers if words is None else np.array([*words, ""])[numbers]
        return column

    @property
    def columns(self) -> Mapping[str, Column]:
        """Every column, by name."""
        return {name: self[name] for name in _COLUMNS}

    def to_pandas(self) -> "pandas.DataFrame":
        """Text is categorical, and a pair is two columns, such as `molecule_0` and `molecule_1`.

        `states` has a tuple for each created molecule.
        """
        library = require("pandas", "data")
        table: dict[str, Any] = {}
        for name in _COLUMNS[:-1]:
            numbers, words = self._coded(name)
            for label, part in _flattened(name, numbers).items():
                if words is not None:
                    part = library.Categorical.from_codes(part + 1, ["", *words])
                table[label] = part
        table["states"] = np.empty(len(self), object)
        table["states"].fill(())
        created, states = self._created_states()
        names = [*self._words.state_names, ""]
        valences = self._words.created_valences(self._records)
        for row, valence, own in zip(created, valences, states.tolist(), strict=True):
            table["states"][row] = tuple(names[state] for state in own[:valence])
        frame: pandas.DataFrame = library.DataFrame(table)
        return frame

    def __repr__(self) -> str:
        return f"<EventBatch: {len(self):,} events>"

    def _as_numbers(self) -> dict[str, Any]:
        """Text becomes an index: into the model's lists, a type's sites, or a site's states."""
        table = {"time": self._coded("time")[0]}
        for name in ("rule", "kind", "molecules", "positions", "sizes"):
            table |= _flattened(name, self._coded(name)[0])
        types = self._words.site_types[self._sites()]
        table |= {"type_0": self._coded("type")[0], "type_1": types[:, rows.PAIR_SECOND]}
        old, new = self._pair(rows.RECORD_VALUE, rows.STATE_CHANGE, rows.STATE_CHANGE).T
        return table | {"old": old, "new": new}

    @cached_property
    def _rows(self) -> tuple[Any, Any]:
        """The record of each row, and the number of its kind."""
        kinds = self._records.fields[:, rows.RECORD_KINDS].astype(np.uint8)
        return np.divmod(np.flatnonzero(np.unpackbits(kinds, bitorder="little")), 8)

    def _is(self, kinds: int) -> Any:
        return (kinds >> self._rows[1]) & 1 != 0

    def _pair(self, field: int, first_in: int, second_in: int) -> Any:
        """Two neighbouring fields, each for some kinds of event."""
        pairs = self._records.fields[self._rows[0], field : field + rows.PAIR_ROW]
        return self._where(pairs, first_in, second_in)

    def _where(self, pairs: Any, first_in: int, second_in: int) -> Any:
        applies = np.column_stack([self._is(first_in), self._is(second_in)])
        return np.where(applies, pairs, -1).astype(np.int64)

    def _sites(self) -> Any:
        return self._pair(rows.RECORD_SITE, _OF_BOND | rows.STATE_CHANGE, _OF_BOND)

    def _coded(self, name: str) -> tuple[Any, Sequence[str] | None]:
        """A column as numbers, and for text the words that they stand for."""
        (record, kind), records, words = self._rows, self._records, self._words
        match name:
            case "time":
                return records.times[record], None
            case "rule":
                return records.fields[record, rows.RECORD_RULE], words.rules
            case "kind":
                return kind, KIND_NAMES
            case "molecules":
                return self._where(records.serials[record], ~rows.FIRE, _OF_BOND), None
            case "sites":
                return words.name_of_site[self._sites()], words.site_names
            case "positions":
                return words.positions[self._sites()], None
            case "sizes":
                reshaping = rows.MERGE | rows.SPLIT
                return self._pair(rows.RECORD_VALUE, reshaping, reshaping), None
            case "type":
                by_site = words.site_types[self._sites()[:, rows.PAIR_FIRST]]
                given = records.fields[record, rows.RECORD_VALUE]
                return np.where(self._is(rows.CREATE | rows.DELETE), given, by_site), words.types
        sites = self._pair(rows.RECORD_SITE, rows.STATE_CHANGE, 0)[:, rows.PAIR_FIRST]
        states = self._pair(rows.RECORD_VALUE, rows.STATE_CHANGE, rows.STATE_CHANGE)
        return words.name_of_state(sites, states[:, int(name == "new")]), words.state_names

    def _created_states(self, named: bool = True) -> tuple[Any, Any]:
        """The rows that create a molecule, and for each a line of its states, padded with −1."""
        created, words = np.flatnonzero(self._is(rows.CREATE)), self._words
        types = self._records.fields[self._rows[0][created], rows.RECORD_VALUE]
        valences = words.valences[types]
        lines, positions = np.nonzero(np.arange(valences.max(initial=0)) < valences[:, None])
        states = self._records.states
        if named:
            states = words.name_of_state(
                np.array(words.sites.starts)[types[lines]] + positions, states
            )
        table = np.full((len(created), valences.max(initial=0)), -1)
        table[lines, positions] = states
        return created, table

    def _states(self) -> Column:
        created, states = self._created_states()
        names = np.array([*self._words.state_names, ""])
        column = np.zeros((len(self), states.shape[1]), names.dtype)
        column[created] = names[states]
        return column


def count_events(records: Records) -> int:
    return int(_BITS_SET[records.fields[:, rows.RECORD_KINDS]].sum())


def split(records: Records, events: int, words: Vocabulary) -> tuple[Records, Records]:
    """The first so many events, and the rest. The two may share a record, and part its bits."""
    so_far = np.cumsum(_BITS_SET[records.fields[:events, rows.RECORD_KINDS]])
    last = int(np.searchsorted(so_far, events))
    later = int(records.fields[last, rows.RECORD_KINDS])
    for _ in range(events - (so_far[last - 1] if last else 0)):
        later &= later - 1
    times, serials, fields, states = records
    end, start = last + 1, last if later else last + 1
    head = Records(times[:end].copy(), serials[:end].copy(), fields[:end].copy(), states)
    head.fields[last, rows.RECORD_KINDS] &= ~later
    taken = words.created_valences(head).sum()
    rest = Records(times[start:], serials[start:], fields[start:], states[taken:])
    if later:
        rest = rest._replace(fields=rest.fields.copy())
        rest.fields[0, rows.RECORD_KINDS] = later
    return head._replace(states=states[:taken].copy()), rest


def _flattened(name: str, column: Any) -> dict[str, Any]:
    if column.ndim == 1:
        return {name: column}
    return {f"{name.removesuffix('s')}_{end}": column[:, end] for end in range(rows.PAIR_ROW)}
