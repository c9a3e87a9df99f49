#include "tabgenTotalFvPatchScalarFields.H"

#include "addToRunTimeSelectionTable.H"
#include "basicThermo.H"
#include "surfaceFields.H"

namespace Foam {

namespace {

const tabgenTable &tableOf(const fvPatchScalarField &field) {
    const auto *owner = dynamic_cast<const tabgenTableOwner *>(&basicThermo::lookupThermo(field));
    if (!owner) {
        FatalErrorInFunction << field.type() << " on the patch " << field.patch().name()
                             << " needs the thermoType tabgenRho or tabgenPsi." << exit(FatalError);
    }
    return owner->table();
}

// `field` is either of the two conditions. The thermo has checked that the patch has both.
tabgenTotalState totalStateOf(const fvPatchScalarField &field) {
    const basicThermo &thermo = basicThermo::lookupThermo(field);
    const fvPatch &patch = field.patch();
    const auto &p = refCast<const tabgenTotalPressure>(thermo.p().boundaryField()[patch.index()]);
    const auto &T = refCast<const tabgenTotalTemperature>(thermo.T().boundaryField()[patch.index()]);
    const scalarField first(p.total()), second(T.total());
    const auto given = T.key() == "T0" ? tabgenRequest::pressureAndTemperature : tabgenRequest::pressureAndEnergy;
    const auto place = [&patch](label) -> string { return "the total state of the patch " + patch.name(); };
    return tableOf(field).totalState({given, first, second, place});
}

} // namespace

tmp<scalarField> tabgenInflow(const fvPatch &patch) {
    return neg0(patch.lookupPatchField<surfaceScalarField, scalar>("phi"));
}

void tabgenTotalPressure::updateCoeffs() {
    if (updated()) {
        return;
    }
    const tabgenTable &table = tableOf(*this);
    const vectorField &velocity = patch().lookupPatchField<volVectorField, vector>("U");
    operator==(table.staticPressure(totalStateOf(*this), tabgenInflow(patch()) * magSqr(velocity) / 2));
    fixedValueFvPatchScalarField::updateCoeffs();
}

word tabgenTotalTemperature::keyIn(const dictionary &settings) {
    if (settings.found("T0") == settings.found("h0")) {
        FatalIOErrorInFunction(settings) << "tabgenTotalTemperature needs either T0 or h0." << exit(FatalIOError);
    }
    return settings.found("T0") ? "T0" : "h0";
}

tmp<scalarField> tabgenTotalTemperature::staticEnergy() const {
    const scalarField &p = basicThermo::lookupThermo(*this).p().boundaryField()[patch().index()];
    return tableOf(*this).staticEnergy(totalStateOf(*this), p);
}

makePatchTypeField(fvPatchScalarField, tabgenTotalPressure);
makePatchTypeField(fvPatchScalarField, tabgenTotalTemperature);

} // namespace Foam
