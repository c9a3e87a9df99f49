// The two thermo types that a case can name.
#include "addToRunTimeSelectionTable.H"
#include "psiThermo.H"
#include "rhoThermo.H"
#include "tabgenThermo.H"

namespace Foam {

// For the pressure-based solvers. psi is the slope of density at constant energy, as their pressure equation needs.
class tabgenRho : public tabgenThermo<rhoThermo> {
  public:
    TypeName("tabgenRho");

    tabgenRho(const fvMesh &mesh, const word &phaseName) : tabgenThermo<rhoThermo>(mesh, phaseName) {
        start({{rho_, &tabgenState::rho}, {psi_, &tabgenState::drhodp}});
    }

    void correct() override {
        const label clampedCells = correctCells(tabgenRequest::pressureAndEnergy, p_, he_);
        report(clampedCells, correctPatches());
    }
};

// For rhoCentralFoam, which solves for density and internal energy, and takes rho/psi for the pressure.
class tabgenPsi : public tabgenThermo<psiThermo> {
  public:
    TypeName("tabgenPsi");

    tabgenPsi(const fvMesh &mesh, const word &phaseName)
        : tabgenThermo<psiThermo>(mesh, phaseName), tableRho_(newField("thermo:rho", dimDensity, 0)),
          tableP_(newField("thermo:p", dimPressure, 0)) {
        if (table_.byEnthalpy()) {
            FatalIOErrorInFunction(*this) << "tabgenPsi needs: energy sensibleInternalEnergy;" << exit(FatalIOError);
        }
        start({{tableRho_, &tabgenState::rho}, {tableP_, &tabgenState::p}});
        psi_ == tableRho_ / p_;
    }

    // The solver sets a patch's density from its pressure, so patches go by pressure, and that must be the new one.
    void correct() override {
        const volScalarField &rho = db().lookupObject<volScalarField>(phasePropertyName("rho"));
        const label clampedCells = correctCells(tabgenRequest::densityAndEnergy, rho, he_);
        p_.primitiveFieldRef() = tableP_.primitiveField();
        p_.correctBoundaryConditions();
        report(clampedCells, correctPatches());
        psi_.primitiveFieldRef() = rho.primitiveField() / p_.primitiveField();
        psi_.boundaryFieldRef() == tableRho_.boundaryField() / p_.boundaryField();
    }

  private:
    volScalarField tableRho_;
    volScalarField tableP_;
};

defineTypeNameAndDebug(tabgenRho, 0);
addToRunTimeSelectionTable(basicThermo, tabgenRho, fvMesh);
addToRunTimeSelectionTable(fluidThermo, tabgenRho, fvMesh);
addToRunTimeSelectionTable(rhoThermo, tabgenRho, fvMesh);

defineTypeNameAndDebug(tabgenPsi, 0);
addToRunTimeSelectionTable(psiThermo, tabgenPsi, fvMesh);

} // namespace Foam
