// An inlet from a total state, along the table's isentrope, in one phase or in two. A patch needs both conditions:
//
//     0/p:  inlet { type tabgenTotalPressure;    p0 uniform 1e7; value uniform 1e7; }
//     0/T:  inlet { type tabgenTotalTemperature; T0 uniform 310; value uniform 310; }  // or h0, for two phases
//
// p0, T0 and h0 may also be functions of time, such as a table. Where the flow leaves, the pressure is p0 and the
// energy has no gradient.
#ifndef tabgenTotalFvPatchScalarFields_H
#define tabgenTotalFvPatchScalarFields_H

#include "PatchFunction1.H"
#include "fixedValueFvPatchFields.H"
#include "fvPatchFieldMapper.H"
#include "tabgenTable.H"
#include "volFields.H"

namespace Foam {

// A patch that holds one total quantity. `Own` is the class that derives from it.
template <class Own> class tabgenTotal : public fixedValueFvPatchScalarField {
  public:
    using Inside = DimensionedField<scalar, volMesh>;

    tabgenTotal(const fvPatch &patch, const Inside &inside) : fixedValueFvPatchScalarField(patch, inside) {
    }

    tabgenTotal(const fvPatch &patch, const Inside &inside, const dictionary &settings)
        : fixedValueFvPatchScalarField(patch, inside, settings, settings.found("value")), key_(Own::keyIn(settings)),
          total_(PatchFunction1<scalar>::New(patch.patch(), key_, settings)) {
        if (!settings.found("value")) {
            fvPatchScalarField::operator=(patchInternalField());
        }
    }

    tabgenTotal(const tabgenTotal &other, const fvPatch &patch, const Inside &inside, const fvPatchFieldMapper &mapper)
        : fixedValueFvPatchScalarField(other, patch, inside, mapper), key_(other.key_),
          total_(other.total_.clone(patch.patch())) {
        total_->autoMap(mapper);
    }

    tabgenTotal(const tabgenTotal &other, const Inside &inside)
        : fixedValueFvPatchScalarField(other, inside), key_(other.key_), total_(other.total_.clone(patch().patch())) {
    }

    tmp<fvPatchScalarField> clone() const override {
        return clone(internalField());
    }

    tmp<fvPatchScalarField> clone(const Inside &inside) const override {
        return tmp<fvPatchScalarField>(new Own(static_cast<const Own &>(*this), inside));
    }

    void autoMap(const fvPatchFieldMapper &mapper) override {
        fixedValueFvPatchScalarField::autoMap(mapper);
        total_->autoMap(mapper);
    }

    void rmap(const fvPatchScalarField &other, const labelList &addresses) override {
        fixedValueFvPatchScalarField::rmap(other, addresses);
        total_->rmap(*refCast<const Own>(other).total_, addresses);
    }

    void write(Ostream &stream) const override {
        fvPatchScalarField::write(stream);
        total_->writeData(stream);
        writeEntry("value", stream);
    }

    const word &key() const {
        return key_;
    }

    tmp<scalarField> total() const {
        return total_->value(db().time().timeOutputValue());
    }

  private:
    word key_;
    autoPtr<PatchFunction1<scalar>> total_;
};

class tabgenTotalPressure : public tabgenTotal<tabgenTotalPressure> {
  public:
    TypeName("tabgenTotalPressure");
    using tabgenTotal::tabgenTotal;

    static word keyIn(const dictionary &) {
        return "p0";
    }

    void updateCoeffs() override;
};

// Temperature cannot tell two phases apart, so this gives the energy, from which the thermo sets its values.
class tabgenTotalTemperature : public tabgenTotal<tabgenTotalTemperature> {
  public:
    TypeName("tabgenTotalTemperature");
    using tabgenTotal::tabgenTotal;

    static word keyIn(const dictionary &settings);

    // On the isentrope, at the patch's present pressure.
    tmp<scalarField> staticEnergy() const;
};

// 1 on the faces by which the flow enters or rests, and 0 on the others.
tmp<scalarField> tabgenInflow(const fvPatch &patch);

} // namespace Foam

#endif
