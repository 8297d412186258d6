import io

import numpy as np

from kmc_engine.io.tabular import write_csv, write_gdat, write_scan


def test_every_number_of_a_long_csv_table_reads_back_exactly() -> None:
    bits = np.random.default_rng(1).integers(0, 2**63, 60_000).view(np.float64)
    numbers = np.append(bits, [0.1, -3.0, 2.0**53 + 2, 1e300, np.inf, np.nan])
    file = io.StringIO()
    write_csv(file, {"row": np.arange(len(numbers)), "a,b": numbers})
    header, *lines = file.getvalue().splitlines()
    assert header == 'row,"a,b"'
    assert lines[60_001] == "60001,-3"
    np.testing.assert_array_equal([float(line.split(",")[1]) for line in lines], numbers)


def test_gdat_and_scan_have_the_widths_of_bionetgen() -> None:
    file = io.StringIO()
    write_gdat(file, {"time": [1.5], "A": [40]})
    write_scan(file, {"N": [3], "A": [6]})
    assert file.getvalue().splitlines() == [
        "#              time                   A",
        " 1.500000000000e+00  4.000000000000e+01",
        "#              N                A",
        "  3.00000000e+00   6.00000000e+00",
    ]
