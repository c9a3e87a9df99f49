model HeatPump "A closed heat pump that starts from rest. Its cells conserve mass and energy exactly"
  // tabgen export --fluid R454B --format modelica -o Refrigerant
  package Medium = Refrigerant.Medium;
  import Modelica.Units.SI;

  model HeatExchanger "A row of cells against a secondary fluid of given temperatures"
    parameter Integer n = 8;
    parameter SI.Volume volume;
    parameter SI.ThermalConductance conductance;
    parameter SI.Temperature secondary[n];
    parameter Medium.Density d_start;
    parameter Real resistance(unit="Pa.s/kg") = 1000 "Between two cells";
    input SI.MassFlowRate inflow, outflow;
    input SI.SpecificEnthalpy h_in;
    Medium.ThermodynamicState state[n];
    SI.Mass mass[n](each nominal=0.01, each stateSelect=StateSelect.always);
    SI.Energy energy[n](each nominal=1e3, each stateSelect=StateSelect.always);
    SI.MassFlowRate flows[n + 1];
    SI.EnthalpyFlowRate carried[n + 1];
    SI.HeatFlowRate heat[n] "Into each cell";
  initial equation
    mass = fill(d_start*volume/n, n);
    energy = mass*Medium.specificInternalEnergy(Medium.setState_dT(d_start, 293.15));
  equation
    flows[1] = inflow;
    flows[n + 1] = outflow;
    carried[1] = inflow*h_in;
    carried[n + 1] = outflow*state[n].h;
    for i in 2:n loop
      flows[i] = (state[i - 1].p - state[i].p)/resistance;
      carried[i] = max(flows[i], 0)*state[i - 1].h + min(flows[i], 0)*state[i].h;
    end for;
    for i in 1:n loop
      state[i] = Medium.setState_du(mass[i]*n/volume, energy[i]/mass[i]);
      heat[i] = conductance/n*(secondary[i] - state[i].T);
      der(mass[i]) = flows[i] - flows[i + 1];
      der(energy[i]) = carried[i] - carried[i + 1] + heat[i];
      assert(Medium.isInside(state[i]), "A cell has left the table.");
    end for;
  end HeatExchanger;

  parameter SI.VolumeFlowRate displacement = 1.2e-3;
  parameter Real efficiency = 0.7 "Isentropic";
  parameter SI.Area valveArea = 1.5e-6 "When fully open";
  parameter Medium.Density charge = 200 "The mean density";

  HeatExchanger condenser(
    volume=2e-3, conductance=900, secondary=linspace(308.15, 303.15, 8), d_start=charge,
    inflow=compressed, outflow=throttled, h_in=h_discharge);
  HeatExchanger evaporator(
    volume=2e-3, conductance=900, secondary=linspace(277.15, 283.15, 8), d_start=charge,
    inflow=throttled, outflow=compressed, h_in=liquid.h);

  Medium.ThermodynamicState suction = evaporator.state[8], liquid = condenser.state[8];
  SI.Pressure p_discharge = condenser.state[1].p;
  SI.SpecificEnthalpy h_discharge = suction.h + (Medium.isentropicEnthalpy(p_discharge, suction) - suction.h)/efficiency;
  SI.MassFlowRate compressed = min(time/30, 1)*displacement*suction.d;
  SI.MassFlowRate throttled = opening*valveArea*sqrt(2*liquid.d)*Modelica.Fluid.Utilities.regRoot(
    max(liquid.p - evaporator.state[1].p, 0), 1e4);
  Real opening(start=0.3, fixed=true) "Of a thermostatic valve, which lags";

  SI.Temperature evaporating = Medium.saturationTemperature(suction.p) "Dew point";
  SI.Temperature condensing = Medium.saturationTemperature(p_discharge) "Dew point";
  SI.TemperatureDifference superheat = suction.T - evaporating;
  SI.TemperatureDifference subcooling = Medium.bubbleTemperature(Medium.setSat_p(liquid.p)) - liquid.T;
  SI.Power heating = -sum(condenser.heat), power = compressed*(h_discharge - suction.h);
  Real cop = heating/max(power, 1);
equation
  20*der(opening) = min(0.2 + max(superheat, 0)/30, 1) - opening;
  annotation (experiment(StopTime=600, Tolerance=1e-6));
end HeatPump;
