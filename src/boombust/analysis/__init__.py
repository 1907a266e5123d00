"""Questions about runs and models: indices, exponents, bifurcations and transients."""
