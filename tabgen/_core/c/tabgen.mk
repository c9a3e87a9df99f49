# tabgen's reader for make. `make -f tabgen.mk` builds libtabgen.a here; add `fortran` for the Fortran module.
# Or include this file at the end of your own Makefile, and link with $(TABGEN_LIBS):
#
#     solver: solver.c reader/libtabgen.a
#     	$(CC) -Ireader solver.c $(TABGEN_LIBS) -o solver
#     include reader/tabgen.mk
#
# Only gcc builds for old and new processors at once. With another compiler, add -march=native to TABGEN_CFLAGS.

TABGEN := $(dir $(lastword $(MAKEFILE_LIST)))
TABGEN_CFLAGS ?= -O2 -fPIC
TABGEN_FC ?= gfortran
TABGEN_LIBS = $(TABGEN)libtabgen.a $(shell nc-config --libs) -lm

$(TABGEN)libtabgen.a: $(TABGEN)tabgen.c $(TABGEN)tabgen.h
	$(CC) $(TABGEN_CFLAGS) -fno-fast-math $(shell nc-config --cflags) -c $< -o $(TABGEN)tabgen.o
	$(AR) rcs $@ $(TABGEN)tabgen.o

# The module file, tabgen.mod, goes where make runs.
$(TABGEN)tabgen_table.o: $(TABGEN)tabgen_table.f90
	$(TABGEN_FC) -O2 -fPIC -c $< -o $@

.PHONY: fortran
fortran: $(TABGEN)libtabgen.a $(TABGEN)tabgen_table.o
