cimport cython
cimport kmc_engine.support.libm as libm
from kmc_engine.kinetics.reaction cimport Reaction


@cython.locals(reaction=Reaction)
cpdef present_values(list reactions, list stored, double since, double end)
