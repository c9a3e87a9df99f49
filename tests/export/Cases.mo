package Cases "Models for the tests and the benchmark"
  model Vessel "Closed, and heated from two phases to vapour"
    replaceable package Medium = Refrigerant.Medium;
    Medium.BaseProperties fluid(preferredMediumStates=true, p(start=4e5, fixed=true), h(start=3e5, fixed=true));
    output Real temperature = fluid.T;
  equation
    der(fluid.d) = 0;
    der(fluid.u) = 2000;
  end Vessel;

  model TwoVessels
    Vessel blend;
    Vessel single(redeclare package Medium = R134a.Medium);
    annotation (experiment(StopTime=80, Tolerance=1e-8));
  end TwoVessels;

  model Overheated
    extends Vessel;
    annotation (experiment(StopTime=2000));
  end Overheated;

  model Evaporator "The example's row of cells, with a changing inflow"
    HeatPump.HeatExchanger cells(
      n=20, volume=2e-3, conductance=600, secondary=fill(300, 20), d_start=100,
      inflow=0.02 + 0.005*sin(time/10), outflow=(cells.state[20].p - 8e5)/1e7, h_in=2.6e5);
    Real mass = sum(cells.mass), energy = sum(cells.energy);
    Real massIn(start=0, fixed=true), energyIn(start=0, fixed=true);
  equation
    der(massIn) = cells.inflow - cells.outflow;
    der(energyIn) = cells.inflow*cells.h_in - cells.outflow*cells.state[20].h + sum(cells.heat);
    annotation (experiment(StopTime=200, Tolerance=1e-6));
  end Evaporator;

  model Pipe "Cells with pressure and enthalpy as their states, on the standard interface alone"
    replaceable package Medium = R134a.Medium constrainedby Modelica.Media.Interfaces.PartialTwoPhaseMedium;
    parameter Integer n = 10;
    Real p[n](each start=4e5, each fixed=true, each nominal=1e5), h[n](each start=2.5e5, each fixed=true, each nominal=1e5);
    Real flows[n + 1], heat[n], storage[n];
    Medium.ThermodynamicState state[n];
  equation
    flows[1] = 0.02;
    for i in 1:n loop
      state[i] = Medium.setState_phX(p[i], h[i]);
      flows[i + 1] = (p[i] - (if i < n then p[min(i + 1, n)] else 3.9e5))/1e5;
      heat[i] = 400/n*(295 - Medium.temperature(state[i]));
      storage[i] = Medium.density_derp_h(state[i])*der(p[i]) + Medium.density_derh_p(state[i])*der(h[i]);
      1e-4*storage[i] = flows[i] - flows[i + 1];
      1e-4*(Medium.density(state[i])*der(h[i]) - der(p[i])) = flows[i]*((if i > 1 then h[max(i - 1, 1)] else 2.5e5) - h[i]) + heat[i];
    end for;
    annotation (experiment(StopTime=60, Tolerance=1e-6));
  end Pipe;

  model StandardPipe = Pipe(redeclare package Medium = Modelica.Media.R134a.R134a_ph);

  model Interface "Each function of the interface, from a liquid through two phases and a vapour to above the envelope"
    package Medium = Refrigerant.Medium;
    Real p = 10e5 + 60e5*max(time - 1, 0), h = 2e5 + 3e5*min(time, 1);
    Medium.ThermodynamicState state = Medium.setState_ph(p, h);
    Medium.SaturationProperties sat = Medium.setSat_p(p);
    Real temperature = Medium.temperature(state), density = Medium.density(state);
    Real entropy = Medium.specificEntropy(state), internal_energy = Medium.specificInternalEnergy(state);
    Real cp = Medium.specificHeatCapacityCp(state), speed_of_sound = Medium.velocityOfSound(state);
    Real viscosity = Medium.dynamicViscosity(state), thermal_conductivity = Medium.thermalConductivity(state);
    Real quality = Medium.vapourQuality(state), gibbs_energy = Medium.specificGibbsEnergy(state);
    Real isentropic_exponent = Medium.isentropicExponent(state), prandtl = Medium.prandtlNumber(state);
    Real expansion_coefficient = Medium.isobaricExpansionCoefficient(state);
    Real isothermal_compressibility = Medium.isothermalCompressibility(state);
    Real drho_dp_h = Medium.density_derp_h(state), drho_dh_p = Medium.density_derh_p(state);
    Real dew_temperature = sat.Tsat, bubble_temperature = Medium.bubbleTemperature(sat);
    Real latent_heat = Medium.dewEnthalpy(sat) - Medium.bubbleEnthalpy(sat);
    Real again[:] = {
      Medium.specificEnthalpy_ps(p, entropy), Medium.specificEnthalpy_dT(density, temperature),
      Medium.specificEnthalpy_pT(p, temperature), Medium.isentropicEnthalpy(p, state)};
    Real dewSlope = Medium.dDewEnthalpy_dPressure(sat)*der(p), dewEnthalpy = Medium.dewEnthalpy(sat), dewRate = der(dewEnthalpy);
    Real others[:] = {
      Medium.specificHeatCapacityCv(state), Medium.specificHelmholtzEnergy(state), Medium.molarMass(state),
      Medium.bubbleEntropy(sat), Medium.dewEntropy(sat), Medium.bubbleDensity(sat), Medium.dewDensity(sat),
      Medium.surfaceTension(sat), Medium.saturationPressure(sat.Tsat), Medium.saturationTemperature_derp(p),
      Medium.dBubbleDensity_dPressure(sat), Medium.dDewDensity_dPressure(sat), Medium.dBubbleEnthalpy_dPressure(sat),
      Medium.density(Medium.setBubbleState(sat)), Medium.density(Medium.setDewState(sat, 2)),
      Medium.density(Medium.setState_px(p, 0.5)), Medium.density(Medium.setState_Tx(sat.Tsat, 0.5)),
      Medium.density(Medium.setSmoothState(time - 1, state, Medium.setDewState(sat), 0.1))};
    annotation (experiment(StopTime=2, Interval=0.05));
  end Interface;
end Cases;
