// What a run must be told: boundary conditions that are wrong with a real fluid, and states that are not `valid`.
#ifndef tabgenWarnings_H
#define tabgenWarnings_H

#include "basicThermo.H"
#include "tabgenTable.H"

namespace Foam {

class tabgenWarnings {
  public:
    // It stops the run for a wrong boundary condition, if the thermo's dictionary says so.
    tabgenWarnings(const basicThermo &thermo, bool psiIsRhoOverP);

    // After each correction, on all ranks. The request holds the cells.
    void check(const tabgenTable &table, const tabgenRequest &cells);

  private:
    void checkStatuses(const tabgenTable &table, const tabgenRequest &cells, label step);

    const Time &time_;
    string wrongBoundaries_;
    label checks_ = 0;
    label lastWritten_ = -1; // the index of a time
    bool isTold_[TABGEN_FAILED + 1] = {};
};

} // namespace Foam

#endif
