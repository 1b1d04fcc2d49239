"""Weather in NetCDF and GRIB. Start at `source.py`, which imports no library: a child process does."""
