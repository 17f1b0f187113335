"""The `rss-loc` command, with one module per subcommand.

Start at `main`. The flags that several commands share are in `options` and `reading_flags`.
"""

from rss_localization.threads import use_one_blas_thread

use_one_blas_thread()
