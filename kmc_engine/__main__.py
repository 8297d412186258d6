"""`python -m kmc_engine` is the command `kmc-engine`."""

from kmc_engine.cli import main

if __name__ == "__main__":
    main(prog_name="kmc-engine")
