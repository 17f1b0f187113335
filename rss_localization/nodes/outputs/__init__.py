"""Publishers and services, one module per group of topics. Start at `poses`."""
