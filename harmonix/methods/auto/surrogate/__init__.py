"""Search on Gaussian-process models of the trials, which need no probes."""
