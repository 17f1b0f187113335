"""Measurements of accuracy and speed. See docs/benchmarks.md."""

from rss_localization.threads import use_one_blas_thread

use_one_blas_thread()
