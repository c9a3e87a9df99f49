#include "tabgenWarnings.H"

#include "StringStream.H"
#include "tabgenTotalFvPatchScalarFields.H"

namespace Foam {

namespace {

const label SAMPLED_ONE_IN = 100; // cells, between writes. Each check takes others

bool usesPsi(const fvPatchScalarField &field) {
    OStringStream written;
    field.write(written);
    IStringStream text(written.str());
    return dictionary(text).getOrDefault<word>("psi", "none") != "none";
}

// Nothing if the condition is not known to be wrong.
string betterThan(const fvPatchScalarField &field, bool psiIsRhoOverP) {
    const word &type = field.type();
    if (type == "totalTemperature" || type == "inletOutletTotalTemperature") {
        return "tabgenTotalTemperature, with tabgenTotalPressure";
    }
    if ((type == "totalPressure" || type == "uniformTotalPressure") && usesPsi(field)) {
        return "tabgenTotalPressure, with tabgenTotalTemperature";
    }
    if (type == "waveTransmissive" && !psiIsRhoOverP) {
        return "zeroGradient for a supersonic outlet, or else fixedValue";
    }
    return "";
}

void requireBothTotalConditions(const fvPatchScalarField &p, const fvPatchScalarField &T) {
    if (bool(isA<tabgenTotalPressure>(p)) != bool(isA<tabgenTotalTemperature>(T))) {
        FatalErrorInFunction << "The patch " << p.patch().name() << " has " << p.type() << " for p and " << T.type()
                             << " for T. A total state needs both tabgenTotalPressure and tabgenTotalTemperature."
                             << exit(FatalError);
    }
}

} // namespace

tabgenWarnings::tabgenWarnings(const basicThermo &thermo, bool psiIsRhoOverP) : time_(thermo.time()) {
    forAll(thermo.p().boundaryField(), patchi) {
        const fvPatchScalarField &p = thermo.p().boundaryField()[patchi], &T = thermo.T().boundaryField()[patchi];
        requireBothTotalConditions(p, T);
        for (const fvPatchScalarField *field : {&p, &T}) {
            const string better = betterThan(*field, psiIsRhoOverP);
            if (!better.empty()) {
                wrongBoundaries_ +=
                    field->type() + " for " + field->internalField().name() + " on the patch " + field->patch().name() +
                    " takes the fluid for a perfect gas, so the flow is wrong. Use " + better + ".\n    ";
            }
        }
    }
    if (tabgenChooses(thermo, "wrongBoundaries", "warn", "stop") && !wrongBoundaries_.empty()) {
        FatalIOErrorInFunction(thermo) << wrongBoundaries_.c_str()
                                       << "To run all the same, choose: wrongBoundaries warn;" << exit(FatalIOError);
    }
}

void tabgenWarnings::check(const tabgenTable &table, const tabgenRequest &cells) {
    const bool isWhole = checks_ == 0 || (time_.writeTime() && time_.timeIndex() != lastWritten_);
    if (isWhole) {
        lastWritten_ = time_.timeIndex();
    }
    if (isWhole && !wrongBoundaries_.empty()) {
        WarningInFunction << wrongBoundaries_.c_str() << endl;
    }
    checkStatuses(table, cells, isWhole ? 1 : SAMPLED_ONE_IN);
    checks_++;
}

void tabgenWarnings::checkStatuses(const tabgenTable &table, const tabgenRequest &cells, label step) {
    DynamicList<label> chosen;
    for (label celli = checks_ % step; celli < cells.first.size(); celli += step) {
        chosen.append(celli);
    }
    const scalarField first(cells.first, chosen), second(cells.second, chosen);
    const labelList statuses(table.statuses({cells.given, first, second, nullptr}));
    const std::pair<label, const char *> meanings[] = {
        {TABGEN_PREDICTED, "predicted: no measurements stand behind a model of this fluid there"},
        {TABGEN_EXTRAPOLATED, "extrapolated: beyond a model's range, or not resolved by the table's grid"},
        {TABGEN_UNSTABLE_LIQUID, "unstable_liquid: the fluid would split into two liquids"}};
    for (const auto &meaning : meanings) {
        const label found = statuses.find(meaning.first);
        if (isTold_[meaning.first] || !returnReduce(found >= 0, orOp<bool>())) {
            continue;
        }
        isTold_[meaning.first] = true;
        const string example = found >= 0 ? " One is " + cells.place(chosen[found]) + "." : "";
        WarningInFunction << "At time " << time_.timeName() << " the run has states that are " << meaning.second << "."
                          << example.c_str() << " This is said once." << endl;
    }
}

} // namespace Foam
