"""`sidbsim robustness` scores how well a gate survives defects and misplaced dots."""
