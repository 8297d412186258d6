"""Samplers written on the public names of `kmc_engine` alone, to use and to start from."""
