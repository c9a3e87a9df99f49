#include "tabgenEnergyFvPatchScalarField.H"

#include "addToRunTimeSelectionTable.H"
#include "basicThermo.H"
#include "fvPatchFieldMapper.H"
#include "tabgenTotalFvPatchScalarFields.H"

namespace Foam {

void tabgenEnergyFvPatchScalarField::updateCoeffs() {
    if (updated()) {
        return;
    }
    const basicThermo &thermo = basicThermo::lookupThermo(*this);
    const label patchi = patch().index();
    const scalarField &p = thermo.p().boundaryField()[patchi];
    auto &T = const_cast<fvPatchScalarField &>(thermo.T().boundaryField()[patchi]);
    if (isA<tabgenTotalTemperature>(T)) {
        valueFraction() = tabgenInflow(patch());
        refValue() = refCast<const tabgenTotalTemperature>(T).staticEnergy();
        refGrad() = 0;
        mixedFvPatchScalarField::updateCoeffs();
        return;
    }
    T.evaluate();
    const scalarField slope(thermo.Cpv(p, T, patchi));

    if (isA<mixedFvPatchScalarField>(T)) {
        const auto &mixed = refCast<const mixedFvPatchScalarField>(T);
        valueFraction() = mixed.valueFraction();
        refGrad() = slope * mixed.refGrad();
        refValue() = patchInternalField() + slope * (mixed.refValue() - T.patchInternalField());

        // What flows in at a given temperature must have that temperature's energy.
        const labelList fixed(findIndices(valueFraction(), 1.0));
        const labelList cells(labelUIndList(patch().faceCells(), fixed));
        UIndirectList<scalar>(refValue(), fixed) =
            thermo.he(scalarField(p, fixed), scalarField(mixed.refValue(), fixed), cells)();
    } else {
        valueFraction() = 0;
        refGrad() = slope * T.snGrad();
    }
    mixedFvPatchScalarField::updateCoeffs();
}

makePatchTypeField(fvPatchScalarField, tabgenEnergyFvPatchScalarField);

} // namespace Foam
