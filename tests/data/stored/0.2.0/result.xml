<?xml version="1.0" encoding="UTF-8"?>
<sim_out>
  <eng_info>
    <engine>sidbsim branch</engine>
    <version>0.2.0</version>
    <return_code>0</return_code>
    <time_elapsed_s>0.000688</time_elapsed_s>
  </eng_info>
  <sim_params>
    <muzm>-0.3</muzm>
    <eps_r>5.6</eps_r>
    <debye_length>5.0</debye_length>
    <base>3</base>
    <glob_pot>0.0</glob_pot>
    <exact>true</exact>
    <complete>true</complete>
    <truncated>false</truncated>
    <sidbsim>{"schema": 1, "file": "layout.sqd", "engine": "branch", "exact": true, "complete": true, "truncated": false, "scope": "all", "parameters": {"mu": -0.3, "eps_r": 5.6, "lambda_tf": 5.0, "base": 3, "global_potential": 0.0}, "lattice": {"a1": [3.84, 0.0], "a2": [0.0, 7.68], "basis": [[0.0, 0.0], [0.0, 2.25]], "name": "Si(100) 2x1"}, "dots": [{"n": 1, "m": 0, "l": 0, "x_nm": 0.384, "y_nm": 0.0, "external_potential_v": 0.0}, {"n": 14, "m": 0, "l": 0, "x_nm": 5.376, "y_nm": 0.0, "external_potential_v": 0.002}, {"n": 2, "m": 0, "l": 1, "x_nm": 0.768, "y_nm": 0.225, "external_potential_v": 0.004}, {"n": 0, "m": 1, "l": 1, "x_nm": 0.0, "y_nm": 0.993, "external_potential_v": 0.006}, {"n": 1, "m": 1, "l": 1, "x_nm": 0.384, "y_nm": 0.993, "external_potential_v": 0.008}, {"n": 0, "m": 2, "l": 0, "x_nm": 0.0, "y_nm": 1.536, "external_potential_v": 0.01}, {"n": 7, "m": 2, "l": 0, "x_nm": 2.688, "y_nm": 1.536, "external_potential_v": 0.012}, {"n": 11, "m": 2, "l": 1, "x_nm": 4.224, "y_nm": 1.761, "external_potential_v": 0.014}, {"n": 9, "m": 3, "l": 1, "x_nm": 3.456, "y_nm": 2.529, "external_potential_v": 0.016}, {"n": 10, "m": 3, "l": 1, "x_nm": 3.84, "y_nm": 2.529, "external_potential_v": 0.018}, {"n": 5, "m": 4, "l": 1, "x_nm": 1.92, "y_nm": 3.297, "external_potential_v": 0.02}, {"n": 12, "m": 4, "l": 1, "x_nm": 4.608, "y_nm": 3.297, "external_potential_v": 0.022}, {"n": 5, "m": 6, "l": 0, "x_nm": 1.92, "y_nm": 4.608, "external_potential_v": 0.024}, {"n": 12, "m": 6, "l": 1, "x_nm": 4.608, "y_nm": 4.833, "external_potential_v": 0.026}], "defects": [{"x_nm": 7.0, "y_nm": 2.0, "charge": -1.0, "eps_r": 6.0, "lambda_tf": 4.0, "z_nm": 0.5}], "count": 11, "lower_bound_ev": -0.9769190195302002, "warnings": [], "statistics": {}, "timing_s": {"read": 0.001709, "simulate": 0.000688}, "version": "0.2.0"}</sidbsim>
  </sim_params>
  <physloc>
    <dbdot x="3.84" y="0.0"/>
    <dbdot x="53.76" y="0.0"/>
    <dbdot x="7.68" y="2.25"/>
    <dbdot x="0.0" y="9.93"/>
    <dbdot x="3.84" y="9.93"/>
    <dbdot x="0.0" y="15.36"/>
    <dbdot x="26.88" y="15.36"/>
    <dbdot x="42.239999999999995" y="17.61"/>
    <dbdot x="34.56" y="25.29"/>
    <dbdot x="38.4" y="25.29"/>
    <dbdot x="19.2" y="32.97"/>
    <dbdot x="46.08" y="32.97"/>
    <dbdot x="19.2" y="46.08"/>
    <dbdot x="46.08" y="48.33"/>
  </physloc>
  <elec_dist>
    <dist energy="0.589079245" count="1" physically_valid="1" state_count="3" energy_ev="0.5890792448818445">--000-000-00--</dist>
    <dist energy="0.004484165" count="1" physically_valid="1" state_count="3" energy_ev="0.004484164856847883">0---+00-00-0--</dist>
    <dist energy="-0.067429112" count="1" physically_valid="1" state_count="3" energy_ev="-0.0674291115481509">--000--0+-00--</dist>
    <dist energy="-0.086417040" count="1" physically_valid="1" state_count="3" energy_ev="-0.08641703987805727">--000-0--+00--</dist>
    <dist energy="-0.090519060" count="1" physically_valid="1" state_count="3" energy_ev="-0.09051905973828411">--0+--000-00--</dist>
    <dist energy="-0.296406336" count="1" physically_valid="1" state_count="3" energy_ev="-0.2964063359472391">0-0-00-0+-00--</dist>
    <dist energy="-0.323831148" count="1" physically_valid="1" state_count="3" energy_ev="-0.3238311479932605">0---+0-00000--</dist>
    <dist energy="-0.739304108" count="1" physically_valid="1" state_count="3" energy_ev="-0.739304107626225">--0+---0+-00--</dist>
    <dist energy="-0.765083211" count="1" physically_valid="1" state_count="3" energy_ev="-0.7650832106686352">--0+--0--+00--</dist>
    <dist energy="-0.975258401" count="1" physically_valid="1" state_count="3" energy_ev="-0.9752584009353882">0---+0-0+-00--</dist>
    <dist energy="-0.976919020" count="1" physically_valid="1" state_count="3" energy_ev="-0.9769190195302002">0---+00--+00--</dist>
  </elec_dist>
</sim_out>
