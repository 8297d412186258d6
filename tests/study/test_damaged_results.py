"""A damaged NetCDF file is refused, or loads as what was saved."""

from pathlib import Path

import pytest

import kmc_engine as kmc
from tests.study.support import CROSSLINKING, content, python

xarray = pytest.importorskip("xarray")
h5py = pytest.importorskip("h5py")

STORED = Path(__file__).parent / "data" / "result-1.nc"


@pytest.fixture(scope="module")
def result():
    observers = [kmc.SizeDistribution("R"), kmc.AverageSize("R")]
    return kmc.scan(
        CROSSLINKING, {"koff": [0.1, 1]}, t_end=3, replicates=2, seed=2, jobs=1, observers=observers
    )


@pytest.fixture
def saved(result, tmp_path):
    result.save(tmp_path / "r.nc")
    return tmp_path / "r.nc"


FUZZ = """
import random, sys
from pathlib import Path
import kmc_engine as kmc
from tests.study.support import content

sound, expected = Path(sys.argv[1]).read_bytes(), content(kmc.load_result(sys.argv[1]))
draw = random.Random(1)
for trial in range(int(sys.argv[2])):
    data, at = bytearray(sound), draw.randrange(len(sound))
    kind = sys.argv[3][trial % len(sys.argv[3])]
    if kind == "f":
        data[at] ^= 1 << draw.randrange(8)
    elif kind == "z":
        data[at : at + 512] = bytes(len(data[at : at + 512]))
    elif kind == "c":
        del data[at:]
    else:  # the seal is lost too
        data[at] ^= 1 << draw.randrange(8)
        data[-100:] = bytes(100)
    Path("damaged.nc").write_bytes(data)
    try:
        assert content(kmc.load_result("damaged.nc")) == expected, (trial, kind, at)
    except kmc.KMCError as error:
        assert "damaged.nc" in str(error)
print("done")
"""


@pytest.mark.parametrize(
    ("trials", "kinds"),
    [(200, "ffz"), (4, "cs"), pytest.param(600, "fcszs", marks=pytest.mark.slow)],
)
def test_no_damage_loads_as_other_numbers(saved, trials, kinds):
    with python("-c", FUZZ, "r.nc", str(trials), kinds, cwd=saved.parent) as process:
        assert process.communicate(timeout=900) == ("done\n", "")


def test_the_checksums_of_a_stored_file_still_hold():
    """It is result-1.nc, saved again when checksums were new. Never regenerate it."""
    sealed = STORED.with_name("result-1-checksums.nc")
    assert "checksums" in xarray.load_dataset(sealed).attrs
    assert content(kmc.load_result(sealed)) == content(kmc.load_result(STORED))


def test_a_flipped_bit_in_the_seal_changes_no_number(saved, result):
    data = bytearray(saved.read_bytes())
    data[data.rindex(b"sha256")] ^= 1
    saved.write_bytes(data)
    assert content(kmc.load_result(saved)) == content(result)


def test_a_file_of_format_1_on_which_hdf5_loops_is_refused(tmp_path):
    """An object of no length in a global heap is read again and again."""
    data = bytearray(STORED.read_bytes())
    first_object = data.index(b"GCOL") + 16
    data[first_object : first_object + 16] = bytes(16)
    (tmp_path / "r.nc").write_bytes(data)
    with python("-m", "kmc_engine", "plot", "r.nc", cwd=tmp_path) as process:
        assert "damaged" in process.communicate(timeout=120)[1]
    assert process.returncode == 2


def test_a_copy_that_xarray_saved_opens_with_what_the_user_added(saved, result):
    data = xarray.load_dataset(saved).assign_attrs(note="mine")
    data.assign(double=2 * data["Bonds"].drop_attrs()).to_netcdf(saved, engine="h5netcdf")
    assert content(kmc.load_result(saved)) == content(result)


def test_a_file_that_was_added_to_in_place_opens(saved, result):
    with h5py.File(saved, "r+") as file:
        file.attrs["note"] = "mine"
    assert content(kmc.load_result(saved)) == content(result)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.assign(Bonds=data["Bonds"].copy(data=data["Bonds"] + 1)), "Bonds does"),
        (lambda data: data.assign_coords(koff=[0.1, 2]), "koff does"),
        (lambda data: data.assign_attrs(seed=3), ":seed does"),
        (lambda data: data.assign(Bonds=data["Bonds"].assign_attrs(long_name="B")), "long_name"),
        (lambda data: data.drop_vars("Bonds"), "Bonds is missing"),
    ],
)
def test_checksums_outlast_saving_again(saved, change, message):
    change(xarray.load_dataset(saved)).to_netcdf(saved, engine="h5netcdf")
    with pytest.raises(kmc.KMCError, match=f"{message}.* delete its attribute checksums"):
        kmc.load_result(saved)
