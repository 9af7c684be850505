<?xml version="1.0" encoding="UTF-8"?>
<sim_out>
  <eng_info>
    <engine>sidbsim branch</engine>
    <version>0.4.0</version>
    <return_code>0</return_code>
    <time_elapsed_s>0.000598</time_elapsed_s>
  </eng_info>
  <sim_params>
    <muzm>-0.32</muzm>
    <eps_r>5.6</eps_r>
    <debye_length>5.0</debye_length>
    <base>3</base>
    <glob_pot>0.0</glob_pot>
    <exact>true</exact>
    <complete>true</complete>
    <truncated>false</truncated>
    <note>Input pattern 01 in the distance encoding; pins from tags.</note>
    <sidbsim>{"kind": "result", "schema": 1, "file": "and.sqd", "engine": "branch", "exact": true, "complete": true, "truncated": false, "scope": "ground", "parameters": {"mu": -0.32, "eps_r": 5.6, "lambda_tf": 5.0, "base": 3, "global_potential": 0.0}, "lattice": {"a1": [3.84, 0.0], "a2": [0.0, 7.68], "basis": [[0.0, 0.0], [0.0, 2.25]], "name": "Si(100) 2x1"}, "dots": [{"n": 0, "m": 0, "l": 0, "x_nm": 0.0, "y_nm": 0.0}, {"n": 28, "m": 1, "l": 0, "x_nm": 10.752, "y_nm": 0.768}, {"n": 6, "m": 2, "l": 1, "x_nm": 2.304, "y_nm": 1.761}, {"n": 24, "m": 2, "l": 1, "x_nm": 9.216, "y_nm": 1.761}, {"n": 8, "m": 3, "l": 1, "x_nm": 3.072, "y_nm": 2.529}, {"n": 22, "m": 3, "l": 1, "x_nm": 8.448, "y_nm": 2.529}, {"n": 14, "m": 6, "l": 1, "x_nm": 5.376, "y_nm": 4.833}, {"n": 16, "m": 6, "l": 1, "x_nm": 6.144, "y_nm": 4.833}, {"n": 12, "m": 8, "l": 0, "x_nm": 4.608, "y_nm": 6.144}, {"n": 18, "m": 8, "l": 0, "x_nm": 6.912, "y_nm": 6.144}, {"n": 15, "m": 10, "l": 0, "x_nm": 5.76, "y_nm": 7.68}, {"n": 15, "m": 11, "l": 1, "x_nm": 5.76, "y_nm": 8.673}, {"n": 15, "m": 13, "l": 1, "x_nm": 5.76, "y_nm": 10.209}, {"n": 15, "m": 15, "l": 0, "x_nm": 5.76, "y_nm": 11.52}, {"n": 15, "m": 17, "l": 1, "x_nm": 5.76, "y_nm": 13.281}], "defects": [], "count": null, "lower_bound_ev": 0.7138190371974886, "pattern": "01", "encoding": "distance", "pins": {"source": "tags", "inputs": [{"near": [2, 1, 0], "far": [0, 0, 0]}, {"near": [28, 1, 0], "far": [30, 0, 0]}], "outputs": [{"zero": [15, 13, 1], "one": [15, 15, 0]}], "file": null, "added_perturbers": []}, "warnings": [], "statistics": {}, "timing_s": {"read": 0.001735, "simulate": 0.000598}, "version": "0.4.0"}</sidbsim>
  </sim_params>
  <physloc>
    <dbdot x="0.0" y="0.0"/>
    <dbdot x="107.52" y="7.68"/>
    <dbdot x="23.04" y="17.61"/>
    <dbdot x="92.16" y="17.61"/>
    <dbdot x="30.72" y="25.29"/>
    <dbdot x="84.47999999999999" y="25.29"/>
    <dbdot x="53.76" y="48.33"/>
    <dbdot x="61.44" y="48.33"/>
    <dbdot x="46.08" y="61.44"/>
    <dbdot x="69.12" y="61.44"/>
    <dbdot x="57.599999999999994" y="76.8"/>
    <dbdot x="57.599999999999994" y="86.72999999999999"/>
    <dbdot x="57.599999999999994" y="102.09"/>
    <dbdot x="57.599999999999994" y="115.19999999999999"/>
    <dbdot x="57.599999999999994" y="132.81"/>
  </physloc>
  <elec_dist>
    <dist energy="0.713819037" count="1" physically_valid="1" state_count="3" energy_ev="0.7138190371974886">---00-0--0-0-0-</dist>
  </elec_dist>
</sim_out>
