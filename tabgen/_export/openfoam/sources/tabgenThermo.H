// What tabgenRho and tabgenPsi share. It derives from rhoThermo or psiThermo directly, because the classes of species
// take (p, T), which cannot tell two phases apart. correct() stores every property, and the rest hands them out.
#ifndef tabgenThermo_H
#define tabgenThermo_H

#include "psiThermo.H"
#include "tabgenTable.H"
#include "tabgenWarnings.H"
#include "volFields.H"

namespace Foam {

template <class Base> class tabgenThermo : public Base, public tabgenTableOwner {
    using Values = const scalarField &;
    using Cells = const labelList &;
    using Property = scalar tabgenState::*;

  public:
    tabgenThermo(const fvMesh &mesh, const word &phaseName);

    const tabgenTable &table() const override {
        return table_;
    }
    word thermoName() const override {
        return this->type();
    }
    bool incompressible() const override {
        return false;
    }
    bool isochoric() const override {
        return false;
    }

    volScalarField &he() override {
        return he_;
    }
    const volScalarField &he() const override {
        return he_;
    }
    tmp<volScalarField> he(const volScalarField &p, const volScalarField &T) const override;
    tmp<scalarField> he(Values p, Values T, Cells cells) const override {
        return at(p, T, cells, &tabgenState::he);
    }
    tmp<scalarField> he(Values p, Values T, const label patchi) const override {
        return found({tabgenRequest::pressureAndTemperature, p, T, onPatch(patchi)}, &tabgenState::he);
    }

    tmp<scalarField> THE(Values he, Values p, Values, Cells cells) const override {
        return found({tabgenRequest::pressureAndEnergy, p, he, inCells(cells)}, &tabgenState::T);
    }
    tmp<scalarField> THE(Values he, Values p, Values, const label patchi) const override {
        return found({tabgenRequest::pressureAndEnergy, p, he, onPatch(patchi)}, &tabgenState::T);
    }

    tmp<volScalarField> hc() const override {
        return newField("hc", he_.dimensions(), 0);
    }
    tmp<volScalarField> W() const override {
        return newField("W", dimMass / dimMoles, 1000 * table_.molarMass());
    }

    tmp<volScalarField> Cp() const override {
        return Cp_;
    }
    tmp<volScalarField> gamma() const override {
        return gamma_;
    }
    tmp<volScalarField> CpByCpv() const override {
        return CpByCpv_;
    }
    tmp<volScalarField> Cv() const override {
        return Cp_ / gamma_;
    }
    tmp<volScalarField> Cpv() const override {
        return Cp_ / CpByCpv_;
    }

    tmp<scalarField> Cp(Values p, Values T, const label patchi) const override {
        return at(p, T, patchi, &tabgenState::Cp, Cp_);
    }
    tmp<scalarField> gamma(Values p, Values T, const label patchi) const override {
        return at(p, T, patchi, &tabgenState::gamma, gamma_);
    }
    tmp<scalarField> CpByCpv(Values p, Values T, const label patchi) const override {
        return at(p, T, patchi, &tabgenState::CpByCpv, CpByCpv_);
    }
    tmp<scalarField> Cv(Values p, Values T, const label patchi) const override {
        return Cp(p, T, patchi) / gamma(p, T, patchi);
    }
    tmp<scalarField> Cpv(Values p, Values T, const label patchi) const override {
        return Cp(p, T, patchi) / CpByCpv(p, T, patchi);
    }

    // These two override nothing in v1912.
    tmp<scalarField> Cp(Values p, Values T, Cells cells) const {
        return at(p, T, cells, &tabgenState::Cp);
    }
    tmp<scalarField> rhoEoS(Values p, Values T, Cells cells) const {
        return at(p, T, cells, &tabgenState::rho);
    }

    tmp<volScalarField> kappa() const override {
        return kappa_;
    }
    tmp<volScalarField> alphahe() const override {
        return CpByCpv_ * this->alpha_;
    }
    tmp<volScalarField> kappaEff(const volScalarField &alphat) const override {
        return kappa_ + Cp_ * alphat;
    }
    tmp<volScalarField> alphaEff(const volScalarField &alphat) const override {
        return CpByCpv_ * (this->alpha_ + alphat);
    }

    tmp<scalarField> kappa(const label patchi) const override {
        return kappa_.boundaryField()[patchi];
    }
    tmp<scalarField> alphahe(const label patchi) const override {
        return CpByCpv_.boundaryField()[patchi] * this->alpha(patchi);
    }
    tmp<scalarField> kappaEff(Values alphat, const label patchi) const override {
        return kappa(patchi) + Cp_.boundaryField()[patchi] * alphat;
    }
    tmp<scalarField> alphaEff(Values alphat, const label patchi) const override {
        return CpByCpv_.boundaryField()[patchi] * (this->alpha(patchi) + alphat);
    }

  protected:
    // Which field holds which property of the states.
    struct Stored {
        volScalarField &field;
        Property property;
    };

    // Sets the first state, from the file h or e if there is one, and otherwise from T.
    void start(std::initializer_list<Stored> ownFields);

    // Each returns how many states it clamped.
    label correctCells(tabgenRequest::Given given, Values first, Values second);
    label correctPatches();
    void report(label clampedCells, label clampedFaces) const;

    tmp<volScalarField> newField(const word &name, const dimensionSet &dimensions, scalar value) const;

    const tabgenTable table_;
    volScalarField he_;

  private:
    IOobject unread(const word &name, IOobject::writeOption write = IOobject::NO_WRITE) const;

    enum { CELLS = -1 }; // in place of a patch
    label store(const tabgenRequest &request, label patchi);
    void followTemperaturesPatches(bool energyWasRead);
    void warnIfTemperatureDiffers() const;

    std::function<string(label)> inCells(Cells cells) const;
    std::function<string(label)> onPatch(label patchi) const;
    string cellName(label celli) const;
    tmp<scalarField> found(const tabgenRequest &request, Property property) const;
    tmp<scalarField> at(Values p, Values T, Cells cells, Property property) const;
    tmp<scalarField> at(Values p, Values T, label patchi, Property property, const volScalarField &stored) const;

    tabgenWarnings warnings_;
    volScalarField Cp_;
    volScalarField gamma_;
    volScalarField CpByCpv_;
    volScalarField kappa_;
    std::unique_ptr<volScalarField> quality_;
    std::unique_ptr<volScalarField> voidFraction_;
    std::vector<Stored> stored_;
    mutable label clampedOthers_ = 0; // since the last report
};

} // namespace Foam

#include "tabgenThermo.C"

#endif
