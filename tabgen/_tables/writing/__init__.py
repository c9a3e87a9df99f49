"""Where a sweep's chunks go: the spool, netCDF, Zarr and files of rows."""
