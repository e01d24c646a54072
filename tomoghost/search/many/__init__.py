"""Sets of uniqueness that Theorem 2 does not describe: five or more directions."""
