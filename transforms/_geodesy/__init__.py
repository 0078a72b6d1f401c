"""Arithmetic: ellipsoids, Helmert and its least-squares fit, epochs, areas and results."""
