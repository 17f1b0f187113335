"""The `rss-loc` command: one module per subcommand, each with `configure` and `run`."""

from rss_localization.threads import use_one_blas_thread

use_one_blas_thread()
