"""Problems, peers and bookkeeping that the benchmarks share."""
