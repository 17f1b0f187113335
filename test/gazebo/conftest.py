"""These run real Gazebo, so only `make test-gazebo` collects them."""

import os

collect_ignore_glob = [] if os.environ.get("RSS_LOC_WITH_GAZEBO") else ["test_*.py"]
