/* The reader that tabgen.h declares: the core, with its loader for the flat file that was exported with it. */
#include "core.c"

#include "base/digest.c"
#include "base/words.c"
#include "flat/file.c"
#include "flat/loader.c"
#include "interface.c"
#include "medium.c"
