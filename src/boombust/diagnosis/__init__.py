"""Is it chaotic? The trend, the period and the Lyapunov exponent of a census."""
