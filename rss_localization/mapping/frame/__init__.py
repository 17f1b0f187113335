"""Where the runs lie: `placement` by marks, closures and sources, and then by `walls`."""
