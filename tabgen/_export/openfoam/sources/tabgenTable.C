#include "tabgenTable.H"

#include "IOstreams.H"
#include "scalarList.H"

#include <algorithm>
#include <cmath>

namespace Foam {

static_assert(std::is_same<scalar, double>::value, "tabgenThermo needs an OpenFOAM in double precision");

namespace {

const label BATCH = 256;
const scalar ENERGY_STEP = 100;      // J/kg, over which a blend's glide is measured
const scalar LEAST_DIFFUSION = 1e-3; // of kappa/Cp; with none, a boiling cell at rest would leave a singular matrix
const int DENSITY_TOO_LOW = -2;      // as tabgen_lookup_clamped names bounds

enum Variable {
    TEMPERATURE,
    PRESSURE,
    DENSITY,
    ENERGY,
    DRHO_DP_H,
    DRHO_DH_P,
    CP,
    VISCOSITY,
    CONDUCTIVITY,
    QUALITY,
    VOID_FRACTION,
    LIQUID_CP,
    VAPOR_CP,
    LIQUID_VISCOSITY,
    VAPOR_VISCOSITY,
    LIQUID_CONDUCTIVITY,
    VAPOR_CONDUCTIVITY,
    PHASE, // last, because it slows a look-up and is left out unless the phases are written
    VARIABLES
};

enum OnIsentrope { ISENTROPE_DENSITY, ISENTROPE_ENTHALPY, ISENTROPE_ENTROPY, ISENTROPE_VARIABLES };
const int MOST_ISENTROPE_STEPS = 30;
const scalar ISENTROPE_TOLERANCE = 1e-9; // relative, in pressure

fileName pathOf(const dictionary &settings, const fileName &caseFolder) {
    fileName path(settings.get<fileName>("table"));
    path.expand();
    return path.isAbsolute() ? path : caseFolder / path;
}

std::vector<const char *> variableNames(bool byEnthalpy, int variables) {
    std::vector<const char *> names(VARIABLES);
    names[TEMPERATURE] = "temperature";
    names[PRESSURE] = "pressure";
    names[DENSITY] = "density";
    names[ENERGY] = byEnthalpy ? "enthalpy" : "internal_energy";
    names[PHASE] = "phase";
    names[DRHO_DP_H] = "drho_dp_h";
    names[DRHO_DH_P] = "drho_dh_p";
    names[CP] = "cp";
    names[VISCOSITY] = "viscosity";
    names[CONDUCTIVITY] = "thermal_conductivity";
    names[QUALITY] = "quality";
    names[VOID_FRACTION] = "void_fraction";
    names[LIQUID_CP] = "liquid_cp";
    names[VAPOR_CP] = "vapor_cp";
    names[LIQUID_VISCOSITY] = "liquid_viscosity";
    names[VAPOR_VISCOSITY] = "vapor_viscosity";
    names[LIQUID_CONDUCTIVITY] = "liquid_thermal_conductivity";
    names[VAPOR_CONDUCTIVITY] = "vapor_thermal_conductivity";
    names.resize(variables);
    return names;
}

bool hasTwoPhases(const double *values) {
    return std::isnan(values[CP]);
}

bool allFinite(const double *values, int first, int last) {
    return std::all_of(values + first, values + last + 1, [](double value) { return std::isfinite(value); });
}

bool isComplete(const double *values) {
    if (!allFinite(values, TEMPERATURE, DRHO_DH_P)) {
        return false;
    }
    return hasTwoPhases(values) ? allFinite(values, QUALITY, VAPOR_CONDUCTIVITY) : allFinite(values, CP, CONDUCTIVITY);
}

scalar between(scalar liquid, scalar vapor, scalar share) {
    return liquid + share * (vapor - liquid);
}

} // namespace

bool tabgenChooses(const dictionary &settings, const word &key, const word &usual, const word &alternative) {
    const word chosen = settings.getOrDefault<word>(key, usual);
    if (chosen != usual && chosen != alternative) {
        FatalIOErrorInFunction(settings) << key << " is " << chosen << "; expected " << usual << " or " << alternative
                                         << exit(FatalIOError);
    }
    return chosen == alternative;
}

tabgenTable::Handle tabgenTable::open(const std::vector<const char *> &names) const {
    const scalarList fractions(settings_.getOrDefault<scalarList>("fractions", scalarList()));
    tabgen_table *table = nullptr;
    char message[400];
    if (tabgen_open_at(path_.c_str(), int(names.size()), names.data(), int(fractions.size()), fractions.cdata(), &table,
                       message, sizeof message)) {
        FatalIOErrorInFunction(settings_) << "Cannot use the table " << path_ << ": " << message << exit(FatalIOError);
    }
    if (tabgen_fraction_count(table)) {
        FatalIOErrorInFunction(settings_) << "The table " << path_ << " runs over composition. Give fractions ( ... ), "
                                          << "starting with " << tabgen_axis_name(table, 1) << exit(FatalIOError);
    }
    return Handle(table, tabgen_close);
}

tabgenTable::tabgenTable(const dictionary &settings, const fileName &caseFolder)
    : settings_(settings), path_(pathOf(settings, caseFolder)),
      byEnthalpy_(!tabgenChooses(settings, "energy", "sensibleEnthalpy", "sensibleInternalEnergy")),
      clamps_(tabgenChooses(settings, "outside", "stop", "clamp")),
      writesPhases_(settings.getOrDefault("writePhases", false)), variables_(writesPhases_ ? VARIABLES : VARIABLES - 1),
      table_(open(variableNames(byEnthalpy_, variables_))), statusTable_(open({"status"})),
      isentropeTable_(nullptr, tabgen_close) {
    Info << "tabgen: " << tabgen_fluid_name(table_.get()) << " from " << path_ << endl;
    double greatestPressure;
    tabgen_range(table_.get(), "pressure", &leastPressure_, &greatestPressure);
}

int tabgenTable::pairOf(tabgenRequest::Given given) const {
    switch (given) {
    case tabgenRequest::pressureAndTemperature:
        return TABGEN_TEMPERATURE_PRESSURE;
    case tabgenRequest::densityAndEnergy:
        return TABGEN_DENSITY_ENERGY;
    default:
        return byEnthalpy_ ? TABGEN_PRESSURE_ENTHALPY : TABGEN_PRESSURE_ENERGY;
    }
}

tabgenState tabgenTable::stateOf(const double *values) const {
    tabgenState state;
    state.T = values[TEMPERATURE];
    state.p = values[PRESSURE];
    state.rho = values[DENSITY];
    state.he = values[ENERGY];

    // From dh = T ds + dp/rho, and e = h - p/rho.
    const scalar volume = 1 / state.rho;
    const scalar isentropicSlope = values[DRHO_DP_H] + values[DRHO_DH_P] * volume;
    state.gamma = state.rho / (state.p * isentropicSlope);
    state.CpByCpv = byEnthalpy_ ? 1 : 1 / (1 + state.p * values[DRHO_DH_P] * sqr(volume));
    state.drhodp = byEnthalpy_ ? values[DRHO_DP_H] : isentropicSlope * state.CpByCpv;

    if (hasTwoPhases(values)) {
        state.quality = values[QUALITY];
        state.voidFraction = values[VOID_FRACTION];
        state.Cp = between(values[LIQUID_CP], values[VAPOR_CP], state.quality);
        state.mu = between(values[LIQUID_VISCOSITY], values[VAPOR_VISCOSITY], state.voidFraction);
        state.kappa = between(values[LIQUID_CONDUCTIVITY], values[VAPOR_CONDUCTIVITY], state.voidFraction);
        state.alpha = LEAST_DIFFUSION * state.kappa / state.Cp;
    } else {
        state.quality = writesPhases_ && int(values[PHASE]) != TABGEN_LIQUID ? 1 : 0;
        state.voidFraction = state.quality;
        state.Cp = values[CP];
        state.mu = values[VISCOSITY];
        state.kappa = values[CONDUCTIVITY];
        state.alpha = state.kappa / state.Cp;
    }
    return state;
}

// A boiling blend still warms, so heat is conducted. The step is toward the middle of the two-phase region.
void tabgenTable::conductAlongGlide(std::vector<tabgenState> &states) const {
    std::vector<tabgenState *> boiling;
    std::vector<double> pressures, energies;
    for (tabgenState &state : states) {
        if (state.quality > 0 && state.quality < 1) {
            boiling.push_back(&state);
            pressures.push_back(state.p);
            energies.push_back(state.he + (state.quality < 0.5 ? ENERGY_STEP : -ENERGY_STEP));
        }
    }
    std::vector<double> values(boiling.size() * variables_);
    std::vector<int> errors(boiling.size());
    tabgen_lookup_many(table_.get(), pairOf(tabgenRequest::pressureAndEnergy), boiling.size(), pressures.data(),
                       energies.data(), nullptr, values.data(), errors.data());
    for (size_t k = 0; k < boiling.size(); k++) {
        tabgenState &state = *boiling[k];
        if (!errors[k]) {
            const scalar slope = (values[k * variables_ + TEMPERATURE] - state.T) / (energies[k] - state.he);
            state.alpha = max(state.alpha, state.kappa * slope / state.CpByCpv);
        }
    }
}

// A pressure below zero is no state at all, so the table's least stands in for it.
void tabgenTable::fill(const tabgenRequest &request, label start, label count, double *values, int *errors,
                       int *bounds) const {
    double raised[BATCH];
    for (label k = 0; k < count; k++) {
        const scalar given = request.first[start + k];
        raised[k] = request.given != tabgenRequest::densityAndEnergy && given <= 0 ? leastPressure_ : given;
    }
    const double *first = raised, *second = &request.second[start];
    if (request.given == tabgenRequest::pressureAndTemperature) {
        std::swap(first, second);
    }
    tabgen_lookup_clamped(table_.get(), pairOf(request.given), count, first, second, nullptr, values, errors, bounds);
    for (label k = 0; k < count; k++) {
        if (request.first[start + k] <= 0) {
            bounds[k] = DENSITY_TOO_LOW;
        }
    }
}

label tabgenTable::lookUp(const tabgenRequest &request, const Receiver &receive) const {
    double values[BATCH * VARIABLES];
    int errors[BATCH], bounds[BATCH];
    std::vector<tabgenState> states;
    label clamped = 0;
    for (label start = 0; start < request.first.size(); start += BATCH) {
        const label count = min(BATCH, request.first.size() - start);
        fill(request, start, count, values, errors, bounds);
        states.clear();
        for (label k = 0; k < count; k++) {
            const double *own = &values[k * variables_];
            if (errors[k] || (bounds[k] && !clamps_) || !isComplete(own)) {
                stop(request, start + k, errors[k], bounds[k]);
            }
            if (bounds[k]) {
                clamped++;
            }
            states.push_back(stateOf(own));
        }
        if (tabgen_component_count(table_.get()) > 1) {
            conductAlongGlide(states);
        }
        receive(start, states);
    }
    return clamped;
}

labelList tabgenTable::statuses(const tabgenRequest &request) const {
    const bool isSwapped = request.given == tabgenRequest::pressureAndTemperature;
    const scalarField &first = isSwapped ? request.second : request.first;
    const scalarField &second = isSwapped ? request.first : request.second;
    scalarField values(first.size());
    tabgen_lookup_clamped(statusTable_.get(), pairOf(request.given), size_t(first.size()), first.cdata(),
                          second.cdata(), nullptr, values.data(), nullptr, nullptr);
    labelList found(values.size());
    forAll(values, k) {
        found[k] = std::isnan(values[k]) ? TABGEN_UNDEFINED : label(values[k]);
    }
    return found;
}

std::vector<double> tabgenTable::onIsentropes(int pair, const scalarField &first, const scalarField &second,
                                              std::vector<int> &bounds) const {
    if (!isentropeTable_) {
        std::vector<const char *> names(ISENTROPE_VARIABLES);
        names[ISENTROPE_DENSITY] = "density";
        names[ISENTROPE_ENTHALPY] = "enthalpy";
        names[ISENTROPE_ENTROPY] = "entropy";
        isentropeTable_ = open(names);
    }
    std::vector<double> values(first.size() * ISENTROPE_VARIABLES);
    bounds.resize(first.size());
    tabgen_lookup_clamped(isentropeTable_.get(), pair, size_t(first.size()), first.cdata(), second.cdata(), nullptr,
                          values.data(), nullptr, bounds.data());
    return values;
}

tabgenTotalState tabgenTable::totalState(const tabgenRequest &request) const {
    std::vector<int> bounds;
    const std::vector<double> values =
        request.given == tabgenRequest::pressureAndTemperature
            ? onIsentropes(TABGEN_TEMPERATURE_PRESSURE, request.second, request.first, bounds)
            : onIsentropes(TABGEN_PRESSURE_ENTHALPY, request.first, request.second, bounds);
    tabgenTotalState total{request.first, request.first, request.first};
    forAll(total.p, k) {
        total.h[k] = values[k * ISENTROPE_VARIABLES + ISENTROPE_ENTHALPY];
        total.s[k] = values[k * ISENTROPE_VARIABLES + ISENTROPE_ENTROPY];
        if (bounds[k] || std::isnan(total.s[k])) {
            stop(request, k, TABGEN_OUT_OF_RANGE, bounds[k]);
        }
    }
    return total;
}

// Newton's method, with dh = dp/rho. A look-up by enthalpy and entropy would be less sure of a liquid's pressure.
// Where the isentrope leaves the table, the last pressure inside it stands.
tmp<scalarField> tabgenTable::staticPressure(const tabgenTotalState &total, const scalarField &kineticEnergy) const {
    scalarField p(total.p), inside(total.p);
    std::vector<int> bounds;
    bool isConverged = false;
    for (int steps = 0; steps < MOST_ISENTROPE_STEPS && !isConverged; steps++) {
        const std::vector<double> values = onIsentropes(TABGEN_PRESSURE_ENTROPY, p, total.s, bounds);
        isConverged = true;
        forAll(p, k) {
            const double *own = &values[k * ISENTROPE_VARIABLES];
            scalar next = (p[k] + inside[k]) / 2;
            if (!bounds[k] && !std::isnan(own[ISENTROPE_DENSITY])) {
                inside[k] = p[k];
                next = p[k] + own[ISENTROPE_DENSITY] * (total.h[k] - kineticEnergy[k] - own[ISENTROPE_ENTHALPY]);
                next = min(max(next, p[k] / 2), total.p[k]);
            }
            isConverged = isConverged && mag(next - p[k]) <= ISENTROPE_TOLERANCE * p[k];
            p[k] = next;
        }
    }
    return tmp<scalarField>::New(inside);
}

tmp<scalarField> tabgenTable::staticEnergy(const tabgenTotalState &total, const scalarField &p) const {
    std::vector<int> bounds;
    const std::vector<double> values = onIsentropes(TABGEN_PRESSURE_ENTROPY, p, total.s, bounds);
    auto energy = tmp<scalarField>::New(p.size());
    forAll(p, k) {
        const double *own = &values[k * ISENTROPE_VARIABLES];
        energy.ref()[k] = own[ISENTROPE_ENTHALPY] - (byEnthalpy_ ? 0 : p[k] / own[ISENTROPE_DENSITY]);
    }
    return energy;
}

void tabgenTable::stop(const tabgenRequest &request, label index, int error, int bound) const {
    OSstream &message = FatalErrorInFunction;
    message << "The table of " << tabgen_fluid_name(table_.get()) << " has no values for "
            << request.place(index).c_str() << ", where ";
    if (request.given == tabgenRequest::densityAndEnergy) {
        message << "rho = " << request.first[index] << " kg/m3";
    } else {
        message << "p = " << request.first[index] << " Pa";
    }
    if (request.given == tabgenRequest::pressureAndTemperature) {
        message << " and T = " << request.second[index] << " K." << nl;
    } else {
        message << " and " << (byEnthalpy_ ? "h" : "e") << " = " << request.second[index] << " J/kg." << nl;
    }
    if (bound) {
        message << "    Its " << tabgen_axis_name(table_.get(), std::abs(bound)) << " is too "
                << (bound > 0 ? "high" : "low") << ". Export a wider table, or choose: outside clamp;" << nl;
    } else {
        message << "    " << (error ? tabgen_message(error) : "A property is undefined there") << "." << nl;
    }
    for (int axis = 1; const char *name = tabgen_axis_name(table_.get(), axis); axis++) {
        double low, high;
        tabgen_range(table_.get(), name, &low, &high);
        message << "    The table's " << name << " runs from " << low << " to " << high << "." << nl;
    }
    message << exit(FatalError);
}

} // namespace Foam
