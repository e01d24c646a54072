"""All the integer solutions of a few sums: the search over the pixels, and the recurrence."""
