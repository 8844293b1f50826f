"""Compiled loops: arrays and numbers in, arrays out. Only this package imports numba.

Arrays are C-contiguous float64 with dates on the slow axis and paths on the fast one, so
that every inner loop runs across paths and vectorises. Callers validate; kernels do not.
A running maximum uses np.fmax: `max` compiles to a masked store, which is slow on many processors.
To see what a kernel does, read its plain NumPy twin in twins.py.
"""
