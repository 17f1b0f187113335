"""Keeps NumPy's linear algebra on one core."""

import os


def use_one_blas_thread() -> None:
    """Call before NumPy is imported. On small matrices, idle threads only spin."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
