#include "fixedEnergyFvPatchScalarField.H"
#include "gradientEnergyFvPatchScalarField.H"
#include "inletOutletFvPatchFields.H"
#include "mixedEnergyFvPatchScalarField.H"
#include "tabgenEnergyFvPatchScalarField.H"
#include "tabgenTotalFvPatchScalarFields.H"

namespace Foam {

template <class Base>
tabgenThermo<Base>::tabgenThermo(const fvMesh &mesh, const word &phaseName)
    : Base(mesh, phaseName), table_(*this, mesh.time().globalPath()),
      he_(IOobject(this->phasePropertyName(table_.byEnthalpy() ? "h" : "e"), mesh.time().timeName(), mesh,
                   IOobject::READ_IF_PRESENT, IOobject::AUTO_WRITE),
          mesh, dimensionedScalar(dimEnergy / dimMass, Zero)),
      warnings_(*this, std::is_same<Base, psiThermo>::value),
      Cp_(unread("thermo:Cp"), mesh, dimEnergy / dimMass / dimTemperature),
      gamma_(unread("thermo:gamma"), mesh, dimless), CpByCpv_(unread("thermo:CpByCpv"), mesh, dimless),
      kappa_(unread("thermo:kappa"), mesh, dimPower / dimLength / dimTemperature),
      stored_{{this->mu_, &tabgenState::mu}, {this->alpha_, &tabgenState::alpha}, {Cp_, &tabgenState::Cp},
              {gamma_, &tabgenState::gamma}, {CpByCpv_, &tabgenState::CpByCpv},   {kappa_, &tabgenState::kappa}} {
    if (table_.writesPhases()) {
        quality_.reset(new volScalarField(unread("quality", IOobject::AUTO_WRITE), mesh, dimless));
        voidFraction_.reset(new volScalarField(unread("voidFraction", IOobject::AUTO_WRITE), mesh, dimless));
        stored_.push_back({*quality_, &tabgenState::quality});
        stored_.push_back({*voidFraction_, &tabgenState::voidFraction});
    }
}

template <class Base> IOobject tabgenThermo<Base>::unread(const word &name, IOobject::writeOption write) const {
    return IOobject(this->phasePropertyName(name), this->time().timeName(), this->T_.mesh(), IOobject::NO_READ, write);
}

template <class Base>
tmp<volScalarField> tabgenThermo<Base>::newField(const word &name, const dimensionSet &dimensions, scalar value) const {
    return volScalarField::New(name, this->T_.mesh(), dimensionedScalar(name, dimensions, value));
}

// Starting

template <class Base> void tabgenThermo<Base>::start(std::initializer_list<Stored> ownFields) {
    for (const Stored &each : ownFields) {
        stored_.push_back(each);
    }
    const bool energyWasRead = he_.template typeHeaderOk<volScalarField>(true);
    if (energyWasRead) {
        warnIfTemperatureDiffers();
    } else {
        he_ == he(this->p_, this->T_)();
    }
    followTemperaturesPatches(energyWasRead);
    const label clampedCells = correctCells(tabgenRequest::pressureAndEnergy, this->p_, he_);
    report(clampedCells, correctPatches());
}

template <class Base> void tabgenThermo<Base>::warnIfTemperatureDiffers() const {
    const scalar noticeable = 0.01; // K
    const labelList cells(identity(he_.size()));
    const scalar difference = gMax(mag(THE(he_, this->p_, this->T_, cells) - this->T_.primitiveField()));
    if (difference > noticeable) {
        WarningInFunction << "The cells start from the file " << he_.name() << ", which differs from "
                          << this->T_.name() << " by up to " << difference << " K. Delete it to start from "
                          << this->T_.name() << "." << endl;
    }
}

// A patch takes its condition from T, unless the energy's file gives a value there, as for a two-phase inlet.
template <class Base> void tabgenThermo<Base>::followTemperaturesPatches(bool energyWasRead) {
    wordList types(this->heBoundaryTypes());
    const wordList baseTypes(this->heBoundaryBaseTypes());
    volScalarField::Boundary &patches = he_.boundaryFieldRef();
    forAll(patches, patchi) {
        const fvPatchScalarField &given = patches[patchi];
        const bool isFixed = isA<fixedValueFvPatchScalarField>(given) && !isA<fixedEnergyFvPatchScalarField>(given);
        const bool isTotal = isA<tabgenTotalTemperature>(this->T_.boundaryField()[patchi]);
        if (energyWasRead && !isTotal && (isFixed || isA<inletOutletFvPatchScalarField>(given))) {
            continue;
        }
        if (isTotal || types[patchi] == gradientEnergyFvPatchScalarField::typeName ||
            types[patchi] == mixedEnergyFvPatchScalarField::typeName) {
            types[patchi] = tabgenEnergyFvPatchScalarField::typeName;
        }
        if (types[patchi] != given.type()) {
            const scalarField values(given.coupled() ? tmp<scalarField>(given) : given.patchInternalField());
            patches.set(patchi, fvPatchScalarField::New(types[patchi], baseTypes[patchi], given.patch(), he_));
            patches[patchi] == values;
        }
    }
}

// Correcting

// Stores the states of the cells, or of a patch, and with them the one of T and the energy that was not given.
template <class Base> label tabgenThermo<Base>::store(const tabgenRequest &request, label patchi) {
    const bool findsEnergy = request.given == tabgenRequest::pressureAndTemperature;
    std::vector<Stored> stored(stored_);
    stored.push_back(findsEnergy ? Stored{he_, &tabgenState::he} : Stored{this->T_, &tabgenState::T});
    return table_.lookUp(request, [&](label start, const std::vector<tabgenState> &states) {
        for (const Stored &each : stored) {
            scalarField &field =
                patchi == CELLS ? each.field.primitiveFieldRef() : each.field.boundaryFieldRef()[patchi];
            scalar *values = &field[start];
            for (const tabgenState &state : states) {
                *values++ = state.*each.property;
            }
        }
    });
}

template <class Base> label tabgenThermo<Base>::correctCells(tabgenRequest::Given given, Values first, Values second) {
    const tabgenRequest cells{given, first, second, [this](label celli) { return cellName(celli); }};
    const label clamped = store(cells, CELLS);
    warnings_.check(table_, cells);
    return clamped;
}

template <class Base> label tabgenThermo<Base>::correctPatches() {
    label clamped = 0;
    forAll(he_.boundaryField(), patchi) {
        const fvPatchScalarField &energy = he_.boundaryField()[patchi];
        const scalarField &p = this->p_.boundaryField()[patchi];
        const scalarField &T = this->T_.boundaryField()[patchi];
        if (isA<fixedEnergyFvPatchScalarField>(energy)) {
            clamped += store({tabgenRequest::pressureAndTemperature, p, T, onPatch(patchi)}, patchi);
        } else {
            clamped += store({tabgenRequest::pressureAndEnergy, p, energy, onPatch(patchi)}, patchi);
        }
        if (isA<tabgenEnergyFvPatchScalarField>(energy)) {
            // The gradient there is Cpv times that of T, also in two phases, and this makes the heat kappa times it.
            this->alpha_.boundaryFieldRef()[patchi] == kappa(patchi) / Cp_.boundaryField()[patchi];
        }
    }
    return clamped;
}

template <class Base> void tabgenThermo<Base>::report(label clampedCells, label clampedFaces) const {
    if (!table_.clamps()) {
        return;
    }
    Info << "tabgen: " << returnReduce(clampedCells, sumOp<label>()) << " cells and "
         << returnReduce(clampedFaces, sumOp<label>()) << " boundary faces clamped to the table's edge";
    if (const label others = returnReduce(clampedOthers_, sumOp<label>())) {
        Info << ", and " << others << " other states that were asked for";
    }
    Info << endl;
    clampedOthers_ = 0;
}

// Other states than the present ones

template <class Base> string tabgenThermo<Base>::cellName(label celli) const {
    return "cell " + Foam::name(celli) + " at " + Foam::name(this->T_.mesh().cellCentres()[celli]);
}

template <class Base> std::function<string(label)> tabgenThermo<Base>::inCells(Cells cells) const {
    return [this, &cells](label k) { return cellName(cells[k]); };
}

template <class Base> std::function<string(label)> tabgenThermo<Base>::onPatch(label patchi) const {
    const fvPatch &patch = this->T_.mesh().boundary()[patchi];
    return [this, &patch](label facei) -> string {
        return "the patch " + patch.name() + " beside " + cellName(patch.faceCells()[facei]);
    };
}

template <class Base>
tmp<scalarField> tabgenThermo<Base>::found(const tabgenRequest &request, Property property) const {
    auto result = tmp<scalarField>::New(request.first.size());
    clampedOthers_ += table_.lookUp(request, [&](label start, const std::vector<tabgenState> &states) {
        for (const tabgenState &state : states) {
            result.ref()[start++] = state.*property;
        }
    });
    return result;
}

template <class Base>
tmp<scalarField> tabgenThermo<Base>::at(Values p, Values T, Cells cells, Property property) const {
    return found({tabgenRequest::pressureAndTemperature, p, T, inCells(cells)}, property);
}

// Asked about the patch's own temperature, it answers for the patch's state, which may have two phases.
template <class Base>
tmp<scalarField> tabgenThermo<Base>::at(Values p, Values T, label patchi, Property property,
                                        const volScalarField &stored) const {
    if (&T == &this->T_.boundaryField()[patchi]) {
        return tmp<scalarField>::New(stored.boundaryField()[patchi]);
    }
    return found({tabgenRequest::pressureAndTemperature, p, T, onPatch(patchi)}, property);
}

template <class Base>
tmp<volScalarField> tabgenThermo<Base>::he(const volScalarField &p, const volScalarField &T) const {
    tmp<volScalarField> result = newField("he", he_.dimensions(), 0);
    result.ref().primitiveFieldRef() = he(p.primitiveField(), T.primitiveField(), identity(T.size()));
    forAll(T.boundaryField(), patchi) {
        result.ref().boundaryFieldRef()[patchi] == he(p.boundaryField()[patchi], T.boundaryField()[patchi], patchi);
    }
    return result;
}

} // namespace Foam
