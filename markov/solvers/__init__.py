"""From a level chain to profiles, distributions and fixed budgets. Nothing here knows an algorithm."""
