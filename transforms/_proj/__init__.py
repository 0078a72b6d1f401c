"""What is asked of PROJ: frames, grids, the EPSG database and NKG2020."""
