"""What writing chunks directly earns: the README's table, already computed, by isal and h5py and by netCDF alone."""

import tempfile
from functools import cache
from pathlib import Path

from timing import FOLDER, MAIN_CONFIG, best

from tabgen._format.access import writing
from tabgen._tables import schedule
from tabgen._tables.config import load_config
from tabgen._tables.table_sweep import TableSweep
from tabgen._tables.writing import netcdf
from tabgen._tables.writing.spool import Spool

PATH = FOLDER / "written.nc"
sweep = TableSweep(load_config(MAIN_CONFIG), None)
table = sweep.dataset(None).compute()
blocks = dict.fromkeys(sweep.results, sweep.chunk_shape)
sweep.chunk = cache(sweep.chunk)


def directly():
    with tempfile.TemporaryDirectory(dir=FOLDER) as folder:
        spool = Spool(Path(folder))
        schedule.run_locally(sweep, list(sweep.indices()), spool, lambda: None, None)
        netcdf.assemble(PATH, table, blocks, {}, sweep, spool)


def by_netcdf():
    with writing(PATH, "w") as file:
        netcdf.define(file, table, blocks)


for job in (directly, by_netcdf):
    print(f"{job.__name__}: {best(job, 3):.2f} s, {PATH.stat().st_size / 1e6:.1f} MB")
