"""Learn a rule: alert zones, hot regions, safe sets and the optimal policy."""
