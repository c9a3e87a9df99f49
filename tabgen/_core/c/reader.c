/* The reader that tabgen.h declares: the core, with its loader for netCDF files. */
#include "core.c"

#include <netcdf.h>

#include "base/packing.c"
#include "base/words.c"
#include "netcdf/file.c"
#include "netcdf/sha256.c"
#include "netcdf/checksums.c"
#include "netcdf/models.c"
#include "netcdf/loader.c"
#include "interface.c"
#include "medium.c"
