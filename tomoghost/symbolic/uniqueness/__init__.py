"""Verdicts on uniqueness, and the evidence for each."""
