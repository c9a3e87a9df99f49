/* The library that Python loads: the core, with the functions that tabgen/_core/library.py declares to ctypes. */
#define TABGEN_ONE_PROCESSOR /* it is built once for each kind */
#include "core.c"

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

#include "base/digest.c"
#include "base/packing.c"
#include "python/processor.c"
#include "python/functions.c"
