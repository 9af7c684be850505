<?xml version="1.0" encoding="UTF-8"?>
<sim_out>
  <eng_info>
    <engine>sidbsim branch</engine>
    <version>0.4.0</version>
    <return_code>0</return_code>
    <time_elapsed_s>0.000268</time_elapsed_s>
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
    <sidbsim>{"kind": "result", "schema": 1, "file": "crowded.sqd", "engine": "branch", "exact": true, "complete": true, "truncated": false, "scope": "all", "parameters": {"mu": -0.3, "eps_r": 5.6, "lambda_tf": 5.0, "base": 3, "global_potential": 0.0}, "lattice": {"a1": [3.84, 0.0], "a2": [0.0, 7.68], "basis": [[0.0, 0.0], [0.0, 2.25]], "name": "Si(100) 2x1"}, "dots": [{"n": 1, "m": 0, "l": 0, "x_nm": 0.384, "y_nm": 0.0}, {"n": 14, "m": 0, "l": 0, "x_nm": 5.376, "y_nm": 0.0}, {"n": 2, "m": 0, "l": 1, "x_nm": 0.768, "y_nm": 0.225}, {"n": 0, "m": 1, "l": 1, "x_nm": 0.0, "y_nm": 0.993}, {"n": 1, "m": 1, "l": 1, "x_nm": 0.384, "y_nm": 0.993}, {"n": 0, "m": 2, "l": 0, "x_nm": 0.0, "y_nm": 1.536}, {"n": 7, "m": 2, "l": 0, "x_nm": 2.688, "y_nm": 1.536}, {"n": 11, "m": 2, "l": 1, "x_nm": 4.224, "y_nm": 1.761}, {"n": 9, "m": 3, "l": 1, "x_nm": 3.456, "y_nm": 2.529}, {"n": 10, "m": 3, "l": 1, "x_nm": 3.84, "y_nm": 2.529}, {"n": 5, "m": 4, "l": 1, "x_nm": 1.92, "y_nm": 3.297}, {"n": 12, "m": 4, "l": 1, "x_nm": 4.608, "y_nm": 3.297}, {"n": 5, "m": 6, "l": 0, "x_nm": 1.92, "y_nm": 4.608}, {"n": 12, "m": 6, "l": 1, "x_nm": 4.608, "y_nm": 4.833}], "defects": [], "count": 9, "lower_bound_ev": -1.0207262080884334, "warnings": [], "statistics": {}, "timing_s": {"read": 0.001379, "simulate": 0.000268}, "version": "0.4.0"}</sidbsim>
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
    <dist energy="0.532834110" count="1" physically_valid="1" state_count="3" energy_ev="0.5328341101773475">--000-0-0000--</dist>
    <dist energy="-0.080680366" count="1" physically_valid="1" state_count="3" energy_ev="-0.08068036566329795">0---+0-0000---</dist>
    <dist energy="-0.110557951" count="1" physically_valid="1" state_count="3" energy_ev="-0.11055795144648073">--000--0+-00--</dist>
    <dist energy="-0.142761347" count="1" physically_valid="1" state_count="3" energy_ev="-0.14276134722923928">--000-0--+00--</dist>
    <dist energy="-0.145791875" count="1" physically_valid="1" state_count="3" energy_ev="-0.14579187491030154">--0+--0-0000--</dist>
    <dist energy="-0.741048349" count="1" physically_valid="1" state_count="3" energy_ev="-0.7410483488438473">0---+00--+0---</dist>
    <dist energy="-0.781361377" count="1" physically_valid="1" state_count="3" energy_ev="-0.7813613767440444">--0+---0+-00--</dist>
    <dist energy="-0.820355947" count="1" physically_valid="1" state_count="3" energy_ev="-0.8203559472393067">--0+--0--+00--</dist>
    <dist energy="-1.020726208" count="1" physically_valid="1" state_count="3" energy_ev="-1.0207262080884334">0---+0-0+-00--</dist>
  </elec_dist>
</sim_out>
