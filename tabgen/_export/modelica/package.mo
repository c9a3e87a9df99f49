within ;
package $package "$description"
  extends Modelica.Icons.Package;

  package Medium "$description"
    extends Modelica.Media.Interfaces.PartialTwoPhaseMedium(
      mediumName="$fluid",
      singleState=false,
      ThermoStates=Modelica.Media.Interfaces.Choices.IndependentVariables.ph,
      p_default=$pressure,
      T_default=$temperature,
      h_default=$enthalpy,
      fluidConstants={Modelica.Media.Interfaces.Types.TwoPhase.FluidConstants(
        iupacName="$fluid",
        casRegistryNumber="",
        chemicalFormula="",
        structureFormula="",
        molarMass=$molar_mass,
        criticalTemperature=$critical_temperature,
        criticalPressure=$critical_pressure,
        criticalMolarVolume=$critical_volume,
        acentricFactor=$acentric_factor,
        triplePointTemperature=$triple_temperature,
        triplePointPressure=$triple_pressure,
        meltingPoint=$triple_temperature,
        normalBoilingPoint=$boiling_temperature,
        dipoleMoment=0,
        hasCriticalData=true,
        hasAcentricFactor=true)},
      AbsolutePressure(start=$pressure, nominal=1e6, max=1e10),
      SpecificEnthalpy(start=$enthalpy, nominal=1e5),
      Density(start=$density, nominal=100),
      Temperature(start=$temperature));

    redeclare record extends ThermodynamicState
      AbsolutePressure p;
      SpecificEnthalpy h;
      Density d;
      Temperature T;
    end ThermodynamicState;

    redeclare replaceable model extends BaseProperties(
      p(stateSelect=if preferredMediumStates then StateSelect.prefer else StateSelect.default),
      h(stateSelect=if preferredMediumStates then StateSelect.prefer else StateSelect.default))
    equation
      d = density_ph(p, h);
      T = temperature_ph(p, h);
      u = h - p/d;
      MM = fluidConstants[1].molarMass;
      R_s = Modelica.Constants.R/MM;
      sat = setSat_p(p);
      state = ThermodynamicState(p=p, h=h, d=d, T=T, phase=0);
      assert(isInside(state), "The state with p = " + String(p) + " Pa and h = " + String(h)
        + " J/kg lies outside the table of $fluid, which runs from $coldest to $hottest K. Export a wider one.");
    end BaseProperties;

    // States

    redeclare function extends setState_phX
    algorithm
      state := ThermodynamicState(
        p=p,
        h=h,
        d=Table.variable(Table.PH, p, h, phase, Table.D),
        T=Table.variable(Table.PH, p, h, phase, Table.T),
        phase=phase);
      annotation (Inline=true);
    end setState_phX;

    redeclare function extends setState_pTX
    algorithm
      state := ThermodynamicState(
        p=p,
        h=Table.variable(Table.TP, T, p, phase, Table.H),
        d=Table.variable(Table.TP, T, p, phase, Table.D),
        T=T,
        phase=phase);
      annotation (Inline=true);
    end setState_pTX;

    redeclare function extends setState_psX
    algorithm
      state := ThermodynamicState(
        p=p,
        h=Table.variable(Table.PS, p, s, phase, Table.H),
        d=Table.variable(Table.PS, p, s, phase, Table.D),
        T=Table.variable(Table.PS, p, s, phase, Table.T),
        phase=phase);
      annotation (Inline=true);
    end setState_psX;

    redeclare function extends setState_dTX
    algorithm
      state := ThermodynamicState(
        p=Table.variable(Table.TD, T, d, phase, Table.P),
        h=Table.variable(Table.TD, T, d, phase, Table.H),
        d=d,
        T=T,
        phase=phase);
      annotation (Inline=true);
    end setState_dTX;

    redeclare function setState_ph "State from pressure and enthalpy"
      extends Modelica.Icons.Function;
      input AbsolutePressure p;
      input SpecificEnthalpy h;
      input FixedPhase phase = 0;
      output ThermodynamicState state;
    algorithm
      state := setState_phX(p, h, reference_X, phase);
      annotation (Inline=true);
    end setState_ph;

    redeclare function setState_pT "State from pressure and temperature"
      extends Modelica.Icons.Function;
      input AbsolutePressure p;
      input Temperature T;
      input FixedPhase phase = 0;
      output ThermodynamicState state;
    algorithm
      state := setState_pTX(p, T, reference_X, phase);
      annotation (Inline=true);
    end setState_pT;

    redeclare function setState_ps "State from pressure and entropy"
      extends Modelica.Icons.Function;
      input AbsolutePressure p;
      input SpecificEntropy s;
      input FixedPhase phase = 0;
      output ThermodynamicState state;
    algorithm
      state := setState_psX(p, s, reference_X, phase);
      annotation (Inline=true);
    end setState_ps;

    redeclare function setState_dT "State from density and temperature"
      extends Modelica.Icons.Function;
      input Density d;
      input Temperature T;
      input FixedPhase phase = 0;
      output ThermodynamicState state;
    algorithm
      state := setState_dTX(d, T, reference_X, phase);
      annotation (Inline=true);
    end setState_dT;

    function setState_du "State from density and internal energy, for models that conserve both exactly"
      extends Modelica.Icons.Function;
      input Density d;
      input SpecificInternalEnergy u;
      input FixedPhase phase = 0;
      output ThermodynamicState state;
    algorithm
      state := ThermodynamicState(
        p=Table.variable(Table.DU, d, u, phase, Table.P),
        h=Table.variable(Table.DU, d, u, phase, Table.H),
        d=d,
        T=Table.variable(Table.DU, d, u, phase, Table.T),
        phase=phase);
      annotation (Inline=true);
    end setState_du;

    redeclare function setState_px "State from pressure and quality by mass"
      extends Modelica.Icons.Function;
      input AbsolutePressure p;
      input MassFraction x;
      output ThermodynamicState state;
    algorithm
      state := ThermodynamicState(
        p=p,
        h=Table.variable(Table.PX, p, x, 2, Table.H),
        d=Table.variable(Table.PX, p, x, 2, Table.D),
        T=Table.variable(Table.PX, p, x, 2, Table.T),
        phase=2);
      annotation (Inline=true);
    end setState_px;

    redeclare function setState_Tx "State from temperature and quality by mass"
      extends Modelica.Icons.Function;
      input Temperature T;
      input MassFraction x;
      output ThermodynamicState state;
    algorithm
      state := ThermodynamicState(
        p=Table.variable(Table.TX, T, x, 2, Table.P),
        h=Table.variable(Table.TX, T, x, 2, Table.H),
        d=Table.variable(Table.TX, T, x, 2, Table.D),
        T=T,
        phase=2);
      annotation (Inline=true);
    end setState_Tx;

    redeclare function extends setBubbleState
    algorithm
      state := ThermodynamicState(
        p=sat.psat,
        h=Table.variable(Table.PX, sat.psat, 0, phase, Table.H),
        d=Table.variable(Table.PX, sat.psat, 0, phase, Table.D),
        T=Table.variable(Table.PX, sat.psat, 0, phase, Table.T),
        phase=phase);
      annotation (Inline=true);
    end setBubbleState;

    redeclare function extends setDewState
    algorithm
      state := ThermodynamicState(
        p=sat.psat,
        h=Table.variable(Table.PX, sat.psat, 1, phase, Table.H),
        d=Table.variable(Table.PX, sat.psat, 1, phase, Table.D),
        T=Table.variable(Table.PX, sat.psat, 1, phase, Table.T),
        phase=phase);
      annotation (Inline=true);
    end setDewState;

    redeclare function extends setSmoothState
    algorithm
      state := setState_ph(
        Modelica.Media.Common.smoothStep(x, state_a.p, state_b.p, x_small),
        Modelica.Media.Common.smoothStep(x, state_a.h, state_b.h, x_small));
      annotation (Inline=true);
    end setSmoothState;

    function isInside "Whether the state lies in the table. If not, its properties only keep a solver going"
      extends Modelica.Icons.Function;
      input ThermodynamicState state;
      output Boolean inside;
    algorithm
      inside := Table.property(Table.PH, state.p, state.h, state.phase, Table.INSIDE) > 0.5;
      annotation (Inline=true);
    end isInside;

    // Properties of a state

    redeclare function extends pressure
    algorithm
      p := state.p;
      annotation (Inline=true);
    end pressure;

    redeclare function extends temperature
    algorithm
      T := state.T;
      annotation (Inline=true);
    end temperature;

    redeclare function extends density
    algorithm
      d := state.d;
      annotation (Inline=true);
    end density;

    redeclare function extends specificEnthalpy
    algorithm
      h := state.h;
      annotation (Inline=true);
    end specificEnthalpy;

    redeclare function extends specificInternalEnergy
    algorithm
      u := state.h - state.p/state.d;
      annotation (Inline=true);
    end specificInternalEnergy;

    redeclare function extends specificEntropy
    algorithm
      s := Table.variable(Table.PH, state.p, state.h, state.phase, Table.S);
      annotation (Inline=true);
    end specificEntropy;

    redeclare function extends specificGibbsEnergy
    algorithm
      g := state.h - state.T*specificEntropy(state);
      annotation (Inline=true);
    end specificGibbsEnergy;

    redeclare function extends specificHelmholtzEnergy
    algorithm
      f := specificInternalEnergy(state) - state.T*specificEntropy(state);
      annotation (Inline=true);
    end specificHelmholtzEnergy;

    redeclare function vapourQuality "Quality by mass: 0 for a liquid, and 1 for a vapour"
      extends Modelica.Icons.Function;
      input ThermodynamicState state;
      output MassFraction x;
    algorithm
      x := Table.variable(Table.PH, state.p, state.h, state.phase, Table.X);
      annotation (Inline=true);
    end vapourQuality;

    redeclare function extends specificHeatCapacityCp
    algorithm
      cp := Table.property(Table.PH, state.p, state.h, state.phase, Table.CP);
      annotation (Inline=true);
    end specificHeatCapacityCp;

    redeclare function extends specificHeatCapacityCv
    algorithm
      cv := Table.property(Table.PH, state.p, state.h, state.phase, Table.CV);
      annotation (Inline=true);
    end specificHeatCapacityCv;

    redeclare function extends velocityOfSound
    algorithm
      a := Table.property(Table.PH, state.p, state.h, state.phase, Table.SPEED_OF_SOUND);
      annotation (Inline=true);
    end velocityOfSound;

    redeclare function extends isentropicExponent
    algorithm
      gamma := state.d*velocityOfSound(state)^2/state.p;
      annotation (Inline=true);
    end isentropicExponent;

    redeclare function extends isentropicEnthalpy
    algorithm
      h_is := Table.variable(Table.PS, p_downstream, specificEntropy(refState), 0, Table.H);
      annotation (Inline=true);
    end isentropicEnthalpy;

    redeclare function extends dynamicViscosity
    algorithm
      eta := Table.property(Table.PH, state.p, state.h, state.phase, Table.VISCOSITY);
      annotation (Inline=true);
    end dynamicViscosity;

    redeclare function extends thermalConductivity
    algorithm
      lambda := Table.property(Table.PH, state.p, state.h, state.phase, Table.CONDUCTIVITY);
      annotation (Inline=true);
    end thermalConductivity;

    redeclare function extends isobaricExpansionCoefficient
    algorithm
      beta := -density_derT_p(state)/state.d;
      annotation (Inline=true);
    end isobaricExpansionCoefficient;

    redeclare function extends isothermalCompressibility
    algorithm
      kappa := density_derp_T(state)/state.d;
      annotation (Inline=true);
    end isothermalCompressibility;

    redeclare function extends density_derp_h
    algorithm
      ddph := Table.property(Table.PH, state.p, state.h, state.phase, Table.DRHO_DP_H);
      annotation (Inline=true);
    end density_derp_h;

    redeclare function extends density_derh_p
    algorithm
      ddhp := Table.property(Table.PH, state.p, state.h, state.phase, Table.DRHO_DH_P);
      annotation (Inline=true);
    end density_derh_p;

    redeclare function extends density_derp_T
    algorithm
      ddpT := Table.property(Table.PH, state.p, state.h, state.phase, Table.DRHO_DP_T);
      annotation (Inline=true);
    end density_derp_T;

    redeclare function extends density_derT_p
    algorithm
      ddTp := Table.property(Table.PH, state.p, state.h, state.phase, Table.DRHO_DT_P);
      annotation (Inline=true);
    end density_derT_p;

    redeclare function extends density_derX
    algorithm
      dddX := zeros(nX);
      annotation (Inline=true);
    end density_derX;

    // Short cuts, which the standard library does not inline, and so cannot differentiate

    redeclare function density_ph "Density from pressure and enthalpy"
      extends Modelica.Icons.Function;
      input AbsolutePressure p;
      input SpecificEnthalpy h;
      input FixedPhase phase = 0;
      output Density d;
    algorithm
      d := Table.variable(Table.PH, p, h, phase, Table.D);
      annotation (Inline=true);
    end density_ph;

    redeclare function temperature_ph "Temperature from pressure and enthalpy"
      extends Modelica.Icons.Function;
      input AbsolutePressure p;
      input SpecificEnthalpy h;
      input FixedPhase phase = 0;
      output Temperature T;
    algorithm
      T := Table.variable(Table.PH, p, h, phase, Table.T);
      annotation (Inline=true);
    end temperature_ph;

    // Saturation. A blend's Tsat is its dew point

    redeclare function extends saturationPressure
    algorithm
      p := Table.variable(Table.TX, T, 1, 1, Table.P);
      annotation (Inline=true);
    end saturationPressure;

    redeclare function extends saturationTemperature
    algorithm
      T := Table.variable(Table.PX, p, 1, 1, Table.T);
      annotation (Inline=true);
    end saturationTemperature;

    redeclare function setSat_p "Saturation at a pressure"
      extends Modelica.Icons.Function;
      input AbsolutePressure p;
      output SaturationProperties sat;
    algorithm
      sat := SaturationProperties(psat=p, Tsat=saturationTemperature(p));
      annotation (Inline=true);
    end setSat_p;

    redeclare function setSat_T "Saturation at a dew temperature"
      extends Modelica.Icons.Function;
      input Temperature T;
      output SaturationProperties sat;
    algorithm
      sat := SaturationProperties(psat=saturationPressure(T), Tsat=T);
      annotation (Inline=true);
    end setSat_T;

    function bubbleTemperature "Temperature of the bubble point"
      extends Modelica.Icons.Function;
      input SaturationProperties sat;
      output Temperature T;
    algorithm
      T := Table.variable(Table.PX, sat.psat, 0, 1, Table.T);
      annotation (Inline=true);
    end bubbleTemperature;

    function dewTemperature "Temperature of the dew point"
      extends Modelica.Icons.Function;
      input SaturationProperties sat;
      output Temperature T;
    algorithm
      T := Table.variable(Table.PX, sat.psat, 1, 1, Table.T);
      annotation (Inline=true);
    end dewTemperature;

    redeclare function extends bubbleEnthalpy
    algorithm
      hl := Table.variable(Table.PX, sat.psat, 0, 1, Table.H);
      annotation (Inline=true);
    end bubbleEnthalpy;

    redeclare function extends dewEnthalpy
    algorithm
      hv := Table.variable(Table.PX, sat.psat, 1, 1, Table.H);
      annotation (Inline=true);
    end dewEnthalpy;

    redeclare function extends bubbleEntropy
    algorithm
      sl := Table.variable(Table.PX, sat.psat, 0, 1, Table.S);
      annotation (Inline=true);
    end bubbleEntropy;

    redeclare function extends dewEntropy
    algorithm
      sv := Table.variable(Table.PX, sat.psat, 1, 1, Table.S);
      annotation (Inline=true);
    end dewEntropy;

    redeclare function extends bubbleDensity
    algorithm
      dl := Table.variable(Table.PX, sat.psat, 0, 1, Table.D);
      annotation (Inline=true);
    end bubbleDensity;

    redeclare function extends dewDensity
    algorithm
      dv := Table.variable(Table.PX, sat.psat, 1, 1, Table.D);
      annotation (Inline=true);
    end dewDensity;

    redeclare function extends surfaceTension
    algorithm
      sigma := Table.property(Table.PX, sat.psat, 0, 1, Table.SURFACE_TENSION);
      annotation (Inline=true);
    end surfaceTension;

    redeclare function extends saturationTemperature_derp
    algorithm
      dTp := Table.slope(Table.PX, p, 1, 1, Table.T, Table.P, Table.X);
      annotation (Inline=true);
    end saturationTemperature_derp;

    redeclare function extends dBubbleDensity_dPressure
    algorithm
      ddldp := Table.slope(Table.PX, sat.psat, 0, 1, Table.D, Table.P, Table.X);
      annotation (Inline=true);
    end dBubbleDensity_dPressure;

    redeclare function extends dDewDensity_dPressure
    algorithm
      ddvdp := Table.slope(Table.PX, sat.psat, 1, 1, Table.D, Table.P, Table.X);
      annotation (Inline=true);
    end dDewDensity_dPressure;

    redeclare function extends dBubbleEnthalpy_dPressure
    algorithm
      dhldp := Table.slope(Table.PX, sat.psat, 0, 1, Table.H, Table.P, Table.X);
      annotation (Inline=true);
    end dBubbleEnthalpy_dPressure;

    redeclare function extends dDewEnthalpy_dPressure
    algorithm
      dhvdp := Table.slope(Table.PX, sat.psat, 1, 1, Table.H, Table.P, Table.X);
      annotation (Inline=true);
    end dDewEnthalpy_dPressure;
  end Medium;

  package Table "The calls of the C reader. Its numbers are those of tabgen.h"
    extends Modelica.Icons.InternalPackage;
    constant Integer TD = 0, TP = 1, PH = 2, PS = 3, DU = 4, TX = 5, PX = 6 "Pairs";
    constant Integer P = 0, T = 1, D = 2, H = 3, S = 4, U = 5, X = 6 "State variables";
    constant Integer CP = 7, CV = 8, SPEED_OF_SOUND = 9, VISCOSITY = 10, CONDUCTIVITY = 11, SURFACE_TENSION = 12;
    constant Integer DRHO_DP_H = 13, DRHO_DH_P = 14, DRHO_DP_T = 19, DRHO_DT_P = 20, INSIDE = 23;
    constant Integer FIRST[7] = {T, T, P, P, D, T, P} "Of each pair";
    constant Integer SECOND[7] = {D, P, H, S, U, X, X} "Of each pair";

    function property "Any property of a state"
      input Integer pair;
      input Real first;
      input Real second;
      input Integer phases;
      input Integer index;
      output Real value;
    algorithm
      if not isOpen(first) then
        open(Modelica.Utilities.Files.loadResource("modelica://$package/Resources/table.bin"));
      end if;
      value := propertyInC(pair, first, second, phases, index);
      annotation (Inline=false);
    end property;

    function slope "The derivative of one state variable by another, at a constant third"
      input Integer pair;
      input Real first;
      input Real second;
      input Integer phases;
      input Integer index;
      input Integer by;
      input Integer holding;
      output Real value;
    algorithm
      if not isOpen(first) then
        open(Modelica.Utilities.Files.loadResource("modelica://$package/Resources/table.bin"));
      end if;
      value := slopeInC(pair, first, second, phases, index, by, holding);
      annotation (Inline=false);
    end slope;

    function variable "A state variable, which has a derivative"
      input Integer pair;
      input Real first;
      input Real second;
      input Integer phases;
      input Integer index;
      output Real value;
    algorithm
      value := property(pair, first, second, phases, index);
      annotation (Inline=false, derivative=variable_der);
    end variable;

    function variable_der "Inlined, it is seen to be linear in the derivatives"
      input Integer pair;
      input Real first;
      input Real second;
      input Integer phases;
      input Integer index;
      input Real der_first;
      input Real der_second;
      output Real der_value;
    algorithm
      der_value := slope(pair, first, second, phases, index, FIRST[pair + 1], SECOND[pair + 1])*der_first
        + slope(pair, first, second, phases, index, SECOND[pair + 1], FIRST[pair + 1])*der_second;
      annotation (Inline=true);
    end variable_der;

    pure function isOpen
      input Real any;
      output Boolean yes;
    external "C" yes = ${package}_medium_is_open(any)
      annotation (Include="#include \"$package.c\"", IncludeDirectory="modelica://$package/Resources/Include");
    end isOpen;

    pure function open
      input String path;
    external "C" ${package}_medium_open(path)
      annotation (Include="#include \"$package.c\"", IncludeDirectory="modelica://$package/Resources/Include");
    end open;

    pure function propertyInC
      input Integer pair;
      input Real first;
      input Real second;
      input Integer phases;
      input Integer index;
      output Real value;
    external "C" value = ${package}_medium_property(pair, first, second, phases, index)
      annotation (Include="#include \"$package.c\"", IncludeDirectory="modelica://$package/Resources/Include");
    end propertyInC;

    pure function slopeInC
      input Integer pair;
      input Real first;
      input Real second;
      input Integer phases;
      input Integer index;
      input Integer by;
      input Integer holding;
      output Real value;
    external "C" value = ${package}_medium_slope(pair, first, second, phases, index, by, holding)
      annotation (Include="#include \"$package.c\"", IncludeDirectory="modelica://$package/Resources/Include");
    end slopeInC;
  end Table;

  annotation (uses(Modelica(version="4.0.0")), Documentation(info="<html>
<p>$description, in SI units. The table runs from $coldest to $hottest K.</p>
<p>Two phases are in equilibrium, and quality is by mass. For a blend, <code>Tsat</code> and <code>psat</code> belong to the dew
point. In two phases cp is the mean of the phases' by mass, viscosity and conductivity are means by volume, and the
derivatives at constant temperature or by temperature follow from that cp. Above the critical pressure, the saturation
functions hold their values from just below it.</p>
<p>A state outside the table gets values that only keep a solver going. <code>BaseProperties</code> stops a run that has such a
state as a result. Other models should assert <code>isInside(state)</code>.</p>
</html>"));
end $package;
