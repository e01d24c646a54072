"""The paper's Theorem 13 and its repair, tested in integers."""
