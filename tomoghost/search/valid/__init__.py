"""Valid sets of any number of directions, whether or not they determine an image."""
