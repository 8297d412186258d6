"""The command `kmc-nfsim`, which stands in for NFsim, and a BioNetGen folder that calls it."""
