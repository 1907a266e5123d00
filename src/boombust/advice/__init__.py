"""Trial the candidate rules and make a plan."""
