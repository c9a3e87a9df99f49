// A tabgen table as OpenFOAM needs it: one fluid, in one phase or in homogeneous equilibrium.
#ifndef tabgenTable_H
#define tabgenTable_H

#include "dictionary.H"
#include "labelList.H"
#include "scalarField.H"
#include "tabgen.h"

#include <functional>
#include <memory>
#include <vector>

namespace Foam {

struct tabgenState {
    scalar T;
    scalar p;
    scalar rho;
    scalar he;
    scalar drhodp;  // at constant he
    scalar gamma;   // rho c^2 / p, since that is how solvers find the speed of sound
    scalar Cp;      // in two phases, the mean of theirs by mass
    scalar CpByCpv; // dh/d(he) along the isobar
    scalar mu;      // in two phases, the mean by volume
    scalar kappa;   // likewise
    scalar alpha;   // kappa dT/dh along the isobar, next to nothing where a pure fluid boils
    scalar quality; // this and the next are only sure if the table writesPhases()
    scalar voidFraction;
};

// The states of one look-up, and where they are.
struct tabgenRequest {
    enum Given { pressureAndEnergy, pressureAndTemperature, densityAndEnergy };

    Given given;
    const scalarField &first;
    const scalarField &second;
    std::function<string(label)> place;
};

// The stagnation states of a patch's faces.
struct tabgenTotalState {
    scalarField p, h, s;
};

class tabgenTable {
  public:
    using Receiver = std::function<void(label first, const std::vector<tabgenState> &)>;

    tabgenTable(const dictionary &settings, const fileName &caseFolder);

    // Hands over the states batch by batch, and returns how many were clamped. One without values is fatal.
    label lookUp(const tabgenRequest &request, const Receiver &receive) const;

    // Each state's `enum tabgen_status`.
    labelList statuses(const tabgenRequest &request) const;

    // The request gives pressure with temperature, or with enthalpy whatever the case's energy is.
    tabgenTotalState totalState(const tabgenRequest &request) const;
    // The pressure at which the isentrope has given up this kinetic energy, and the energy that it has at a pressure.
    tmp<scalarField> staticPressure(const tabgenTotalState &total, const scalarField &kineticEnergy) const;
    tmp<scalarField> staticEnergy(const tabgenTotalState &total, const scalarField &p) const;

    bool byEnthalpy() const {
        return byEnthalpy_;
    }
    bool clamps() const {
        return clamps_;
    }
    bool writesPhases() const {
        return writesPhases_;
    }
    scalar molarMass() const {
        return tabgen_molar_mass(table_.get(), nullptr);
    }

  private:
    using Handle = std::unique_ptr<tabgen_table, void (*)(tabgen_table *)>;

    Handle open(const std::vector<const char *> &names) const;
    std::vector<double> onIsentropes(int pair, const scalarField &first, const scalarField &second,
                                     std::vector<int> &bounds) const;
    int pairOf(tabgenRequest::Given given) const;
    void fill(const tabgenRequest &request, label start, label count, double *values, int *errors, int *bounds) const;
    tabgenState stateOf(const double *values) const;
    void conductAlongGlide(std::vector<tabgenState> &states) const;
    void stop(const tabgenRequest &request, label index, int error, int bound) const;

    const dictionary &settings_;
    fileName path_;
    bool byEnthalpy_;
    bool clamps_;
    bool writesPhases_;
    int variables_;
    Handle table_;
    Handle statusTable_;            // a status makes a look-up several times slower, so it has a table of its own
    mutable Handle isentropeTable_; // opened by the first total condition
    double leastPressure_;
};

// The thermo, as boundary conditions see it.
class tabgenTableOwner {
  public:
    virtual ~tabgenTableOwner() = default;
    virtual const tabgenTable &table() const = 0;
};

// Whether a setting is the alternative. Without the setting it is not.
bool tabgenChooses(const dictionary &settings, const word &key, const word &usual, const word &alternative);

} // namespace Foam

#endif
