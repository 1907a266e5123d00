"""The kinds of rule that `advise` tries, and their first guesses."""
