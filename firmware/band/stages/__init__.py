"""One module for each kind of stage. Each has a NumPy twin of the same name on the host.

The kernels keep to a subset of viper that means the same as plain bytecode: no casts, no negative
value in a buffer, and no value of 2^30 or more. Viper cannot spell `-> None`, so a kernel that
returns nothing says `-> object`.
Outside the kernels, assigning more than three names at once would allocate a tuple.
"""
