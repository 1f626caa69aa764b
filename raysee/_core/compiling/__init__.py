"""What makes numba compile sooner, and load sooner what it has compiled. Kernels need only `jit.py`."""
