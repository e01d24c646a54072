"""F_S, its translates, and verdicts on uniqueness. Nothing here needs a compiler."""
