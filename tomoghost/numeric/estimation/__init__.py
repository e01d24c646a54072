"""The best image for imperfect sums. Nothing here is proved: all of it is floating point."""
