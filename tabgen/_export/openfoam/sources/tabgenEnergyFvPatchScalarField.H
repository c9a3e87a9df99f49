// The energy on a patch whose temperature has a gradient, a mixed or a total condition. Nobody writes it into a case.
//
// OpenFOAM's own conditions turn the ambient temperature into an energy, and then divide by the local Cp, which loses
// heat wherever Cp varies. This one passes on the gradient of temperature, so the heat is the one that T's condition
// asks for. It also needs no state at the ambient temperature, which may lie outside the table.
#ifndef tabgenEnergyFvPatchScalarField_H
#define tabgenEnergyFvPatchScalarField_H

#include "mixedFvPatchFields.H"

namespace Foam {

class tabgenEnergyFvPatchScalarField : public mixedFvPatchScalarField {
    using Inside = DimensionedField<scalar, volMesh>;

  public:
    TypeName("tabgenEnergy");

    tabgenEnergyFvPatchScalarField(const fvPatch &patch, const Inside &inside)
        : mixedFvPatchScalarField(patch, inside) {
        valueFraction() = 0;
        refValue() = 0;
        refGrad() = 0;
    }

    tabgenEnergyFvPatchScalarField(const fvPatch &patch, const Inside &inside, const dictionary &settings)
        : mixedFvPatchScalarField(patch, inside, settings) {
    }

    tabgenEnergyFvPatchScalarField(const tabgenEnergyFvPatchScalarField &other, const fvPatch &patch,
                                   const Inside &inside, const fvPatchFieldMapper &mapper)
        : mixedFvPatchScalarField(other, patch, inside, mapper) {
    }

    tabgenEnergyFvPatchScalarField(const tabgenEnergyFvPatchScalarField &other) : mixedFvPatchScalarField(other) {
    }

    tabgenEnergyFvPatchScalarField(const tabgenEnergyFvPatchScalarField &other, const Inside &inside)
        : mixedFvPatchScalarField(other, inside) {
    }

    tmp<fvPatchScalarField> clone() const override {
        return tmp<fvPatchScalarField>(new tabgenEnergyFvPatchScalarField(*this));
    }

    tmp<fvPatchScalarField> clone(const Inside &inside) const override {
        return tmp<fvPatchScalarField>(new tabgenEnergyFvPatchScalarField(*this, inside));
    }

    void updateCoeffs() override;
};

} // namespace Foam

#endif
